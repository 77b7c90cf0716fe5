import type { Ipv4 } from "../../common/addresses.js";
import type { RouteError, RouteReply, RouteRequest } from "../../p4/wire/aodv.js";
import type { RoutedPacket } from "../../p4/wire/aodv-data.js";
import { ExpiringMap } from "./expiring-map.js";
import { NdmpSource, type SourceHooks } from "./ndmp-source.js";
import type { Hop, RouteInfo, Routing, RoutingHost } from "./routing.js";

/** A row of the paper's seen table. */
interface Flood {
  readonly destination: Ipv4;
  /** Each flood has its own way back, so a later one cannot bend an earlier path. */
  previousHop: Ipv4;
  /** Of the copy that came from there. */
  hopCount: number;
  /** The seen flag. */
  isAnswered: boolean;
}

type PathName = Pick<RoutedPacket, "source" | "destination" | "pathId">;

/** A path that this node relays. */
interface Leg extends PathName {
  readonly previousHop: Ipv4;
  readonly nextHop: Ipv4;
  readonly sequence: number;
}

const floodKey = (originator: Ipv4, id: number): string => `${originator} ${id}`;
const pathKey = ({ source, destination, pathId }: PathName): string => `${source} ${destination} ${pathId}`;

/**
 * Node-disjoint multipath AODV. A relay forwards by path and not by destination: with one next hop per destination,
 * another source's discovery could merge two routes that their source holds to be disjoint.
 */
export class NdmpRouting implements Routing {
  private readonly floods: ExpiringMap<string, Flood>;
  private readonly legs: ExpiringMap<string, Leg>;
  private readonly source: NdmpSource;

  constructor(
    private readonly host: RoutingHost,
    send: SourceHooks["send"],
  ) {
    this.floods = new ExpiringMap(host.clock);
    this.legs = new ExpiringMap(host.clock);
    const flood: SourceHooks["flood"] = (to, avoid) => this.request(to, host.parameters.netDiameter, avoid);
    this.source = new NdmpSource(host, { flood, send });
  }

  request(destination: Ipv4, ttl: number, avoid?: readonly Ipv4[]): void {
    const { address, signalling } = this.host;
    const id = signalling.originate({ destination, destinationSequence: undefined, destinationOnly: true, ttl, avoid });
    this.remember(address, id, { destination, previousHop: address, hopCount: 0 });
  }

  lastHopCount(): undefined {
    return undefined;
  }

  use(destination: Ipv4): Hop | undefined {
    return this.source.use(destination);
  }

  relay(packet: RoutedPacket, from: Ipv4): Ipv4 | undefined {
    const key = pathKey(packet);
    const leg = this.legs.get(key);
    if (leg?.previousHop === from) {
      // The source gives up an idle path after one timeout, and keeps it alive until then.
      this.legs.set(key, leg, this.host.parameters.activeRouteTimeoutMs);
      return leg.nextHop;
    }
    this.report([{ ...packet, sequence: 0, previousHop: from }]);
    return undefined;
  }

  onRequest(request: RouteRequest, from: Ipv4): void {
    const { address, signalling } = this.host;
    const { originator, id, destination, hopCount } = request;
    if (originator === address) return;
    if (destination === address) {
      signalling.answer(from, request, id);
    } else if (!request.avoid?.includes(address)) {
      const flood = this.floods.get(floodKey(originator, id));
      if (!flood) {
        this.remember(originator, id, { destination, previousHop: from, hopCount });
        signalling.rebroadcast(request);
      } else if (hopCount < flood.hopCount) {
        // The first copy need not have come the shortest way, and a detour uses up relays that a backup needs.
        flood.previousHop = from;
        flood.hopCount = hopCount;
      }
    }
  }

  onReply(reply: RouteReply, from: Ipv4): void {
    const { address, parameters, signalling, neighbours } = this.host;
    const { originator: source, destination, requestId: pathId, relays = [] } = reply;
    if (pathId === undefined || !isSimplePath(reply, from, address)) return;
    const flood = this.floods.get(floodKey(source, pathId));
    if (flood?.destination !== destination) return;
    if (source === address) {
      this.source.add(destination, { nextHop: from, pathId, relays });
      return;
    }
    const { previousHop } = flood;
    const leg = { source, destination, pathId, previousHop, nextHop: from, sequence: reply.destinationSequence };
    if (flood.isAnswered || this.legs.get(pathKey(leg))) return;
    flood.isAnswered = true;
    this.legs.set(pathKey(leg), leg, Math.min(reply.lifetimeMs, parameters.myRouteTimeoutMs));
    neighbours.expect(from);
    signalling.reply(previousHop, { ...reply, hopCount: reply.hopCount + 1, relays: [address, ...relays] });
  }

  onError({ unreachable, pathSources, pathIds, noDelete }: RouteError, from: Ipv4): void {
    if (noDelete) return;
    const paths = unreachable.flatMap(({ destination }, index) => {
      const [source, pathId] = [pathSources?.[index], pathIds?.[index]];
      return source === undefined || pathId === undefined ? [] : { source, destination, pathId };
    });
    this.breakLegs(
      paths.flatMap((path) => this.legs.get(pathKey(path)) ?? []),
      from,
    );
    for (const path of paths) if (path.source === this.host.address) this.source.remove(from, path);
  }

  onLinkLost(neighbour: Ipv4): void {
    this.breakLegs(this.legs.values(), neighbour);
    this.source.remove(neighbour);
  }

  routes(): RouteInfo[] {
    return this.source.routes();
  }

  private remember(originator: Ipv4, id: number, heard: Omit<Flood, "isAnswered">): void {
    const flood = { ...heard, isAnswered: false };
    const { pathDiscoveryMs, activeRouteTimeoutMs } = this.host.parameters;
    // A backup's RREP can be late, as it queues behind the data that the first one released.
    this.floods.set(floodKey(originator, id), flood, Math.max(pathDiscoveryMs, activeRouteTimeoutMs));
  }

  private breakLegs(candidates: readonly Leg[], nextHop: Ipv4): void {
    const broken = candidates.filter((leg) => leg.nextHop === nextHop);
    const keys = new Set(broken.map(pathKey));
    for (const key of keys) this.legs.delete(key);
    if (keys.size > 0) this.host.routeBroke(nextHop, (packet) => keys.has(pathKey(packet)));
    this.report(broken);
  }

  private report(broken: readonly Omit<Leg, "nextHop">[]): void {
    this.host.signalling.errors.report(
      broken.map(({ source, destination, pathId, sequence, previousHop }) => {
        return { destination, sequence, path: { source, id: pathId }, precursors: [previousHop] };
      }),
    );
  }
}

/** Whether a RREP's record of relays fits its hop count and its sender, and visits no node twice. */
function isSimplePath({ originator, destination, hopCount, relays = [] }: RouteReply, from: Ipv4, here: Ipv4): boolean {
  const nodes = [...(here === originator ? [] : [originator]), here, ...relays, destination];
  return relays.length === hopCount && (relays[0] ?? destination) === from && new Set(nodes).size === nodes.length;
}
