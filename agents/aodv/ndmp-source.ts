import type { Ipv4 } from "../../common/addresses.js";
import type { RoutedPacket } from "../../p4/wire/aodv-data.js";
import { every, type Timer } from "../runtime/clock.js";
import { type Path, withPath } from "./disjoint-routes.js";
import type { RouteInfo, RoutingHost } from "./routing.js";

/** Two keep-alives in a row may be lost before a relay forgets the path. */
const KEEP_ALIVES_PER_TIMEOUT = 3;
const MAX_SEARCH_DOUBLINGS = 4;

interface Flow {
  readonly destination: Ipv4;
  /** Never empty. */
  paths: readonly Path[];
  /** The path that carried data since the last keep-alive, and so needs none. */
  busy?: Path;
  expiresAt: number;
  readonly upkeep: Timer;
  backupSearch?: Timer;
}

export interface SourceHooks {
  flood(destination: Ipv4, avoid: readonly Ipv4[]): void;
  send(nextHop: Ipv4, packet: RoutedPacket): void;
}

/** NDMP at the source: chooses among a destination's routes, keeps them alive, and looks for backups. */
export class NdmpSource {
  private readonly flows = new Map<Ipv4, Flow>();

  constructor(
    private readonly host: RoutingHost,
    private readonly hooks: SourceHooks,
  ) {}

  use(destination: Ipv4): Path | undefined {
    const flow = this.live(destination);
    if (!flow) return undefined;
    flow.expiresAt = Math.max(flow.expiresAt, this.host.clock.now() + this.host.parameters.activeRouteTimeoutMs);
    flow.busy = flow.paths[0];
    return flow.busy;
  }

  add(destination: Ipv4, path: Path): void {
    const { clock, parameters, neighbours } = this.host;
    const known = this.live(destination);
    if (known) {
      known.paths = withPath(known.paths, path, parameters.backups);
      if (known.paths.includes(path)) neighbours.expect(path.nextHop);
      return;
    }
    const upkeep = every(clock, parameters.activeRouteTimeoutMs / KEEP_ALIVES_PER_TIMEOUT, () => this.keepAlive(flow));
    const flow: Flow = { destination, paths: [path], expiresAt: clock.now() + parameters.myRouteTimeoutMs, upkeep };
    this.flows.set(destination, flow);
    neighbours.expect(path.nextHop);
    if (parameters.secondFlood || parameters.rediscover === "one-left") {
      // First the other replies to this flood get their time.
      this.searchBackup(flow, parameters.ringTraversalMs(path.relays.length + 1));
    }
    this.host.routeFound(destination);
  }

  /** Drops the paths through a neighbour: all of them, or the one that a RERR names. */
  remove(nextHop: Ipv4, only?: { readonly destination: Ipv4; readonly pathId: number }): void {
    for (const destination of only ? [only.destination] : [...this.flows.keys()]) {
      const flow = this.live(destination);
      const broken = flow?.paths.find((path) => path.nextHop === nextHop && (!only || path.pathId === only.pathId));
      if (!flow || !broken) continue;
      flow.paths = flow.paths.filter((path) => path !== broken);
      if (flow.paths.length === 0) this.end(flow);
      else if (this.host.parameters.rediscover === "one-left") this.searchBackup(flow, 0);
      const { address } = this.host;
      this.host.routeBroke(nextHop, (packet) => packet.source === address && packet.destination === destination);
    }
  }

  routes(): RouteInfo[] {
    return [...this.flows.keys()].flatMap((destination) =>
      (this.live(destination)?.paths ?? []).map(({ nextHop, relays }) => {
        return { destination, nextHop, hopCount: relays.length + 1, relays };
      }),
    );
  }

  private live(destination: Ipv4): Flow | undefined {
    const flow = this.flows.get(destination);
    if (!flow || flow.expiresAt > this.host.clock.now()) return flow;
    this.end(flow);
    return undefined;
  }

  private end(flow: Flow): void {
    flow.upkeep.cancel();
    flow.backupSearch?.cancel();
    this.flows.delete(flow.destination);
  }

  private keepAlive(flow: Flow): void {
    const { address: source, parameters } = this.host;
    const { destination, busy } = flow;
    if (this.live(destination) !== flow) return;
    flow.busy = undefined;
    for (const { nextHop, pathId } of flow.paths.filter((path) => path !== busy)) {
      const body = Buffer.alloc(0);
      this.hooks.send(nextHop, {
        kind: "keep-alive",
        hopLimit: parameters.netDiameter,
        source,
        destination,
        pathId,
        body,
      });
    }
  }

  /** Floods around the one route, if it is still alone. `one-left` goes on trying, ever more rarely. */
  private searchBackup(flow: Flow, delayMs: number, searches = 0): void {
    const { clock, parameters, discoveries } = this.host;
    flow.backupSearch?.cancel();
    if (parameters.backups === 0) return;
    const flood = (): boolean => {
      const [only, ...backups] = flow.paths;
      if (this.live(flow.destination) !== flow || !only || backups.length > 0) return false;
      this.hooks.flood(flow.destination, only.relays);
      if (parameters.rediscover === "one-left") {
        this.searchBackup(
          flow,
          parameters.netTraversalMs * 2 ** Math.min(searches, MAX_SEARCH_DOUBLINGS),
          searches + 1,
        );
      }
      return true;
    };
    flow.backupSearch = clock.after(delayMs, () => discoveries.floodOnce(flood));
  }
}
