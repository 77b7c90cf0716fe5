import type { Ipv4 } from "../../common/addresses.js";
import type { RouteError, RouteReply, RouteRequest } from "../../p4/wire/aodv.js";
import type { RoutedPacket } from "../../p4/wire/aodv-data.js";
import { BROADCAST } from "../runtime/transport.js";
import { ExpiringMap } from "./expiring-map.js";
import { type Route, RouteTable } from "./route-table.js";
import type { Hop, RouteInfo, Routing, RoutingHost } from "./routing.js";
import { isNewer, newest } from "./sequence.js";

/** RFC 3561. The numbers in comments are its sections. */
export class AodvRouting implements Routing {
  private readonly table: RouteTable;
  private readonly seen: ExpiringMap<string, true>;

  constructor(private readonly host: RoutingHost) {
    this.table = new RouteTable(host);
    this.seen = new ExpiringMap(host.clock);
  }

  /** 6.3 */
  request(destination: Ipv4, ttl: number): void {
    const known = this.table.entry(destination);
    this.table.extend(known, this.host.parameters.pathDiscoveryMs);
    this.host.signalling.originate({ destination, destinationSequence: known?.sequence, destinationOnly: false, ttl });
  }

  lastHopCount(destination: Ipv4): number | undefined {
    return this.table.entry(destination)?.hopCount;
  }

  use(destination: Ipv4): Hop | undefined {
    const route = this.table.valid(destination);
    if (!route) return undefined;
    this.keepAlive(route);
    return { nextHop: route.nextHop, pathId: 0 };
  }

  relay(packet: RoutedPacket, from: Ipv4): Ipv4 | undefined {
    const { signalling, parameters } = this.host;
    const route = this.table.entry(packet.destination);
    const isQuiet = signalling.quietForMs > 0;
    if (route?.isValid && !isQuiet) {
      // A route that a RREQ made has had no RREP to name its precursors.
      route.precursors.add(from);
      this.keepAlive(route);
      this.arrived(packet, from);
      return route.nextHop;
    }
    // 6.11 (ii) and 6.13
    if (!route?.isValid) this.table.extend(route, parameters.deletePeriodMs);
    signalling.prolongQuiet();
    const precursors = [isQuiet ? BROADCAST : from];
    signalling.errors.report([{ destination: packet.destination, sequence: route?.sequence ?? 0, precursors }]);
    return undefined;
  }

  /** 6.2. Data says nothing about a way back through another neighbour. */
  arrived({ source }: RoutedPacket, from: Ipv4): void {
    const back = this.table.valid(source);
    if (back?.nextHop === from) this.keepAlive(back);
  }

  /** 6.5 */
  onRequest(request: RouteRequest, from: Ipv4): void {
    const { address, parameters, signalling } = this.host;
    this.meet(from, parameters.activeRouteTimeoutMs);
    const key = `${request.originator} ${request.id}`;
    if (request.originator === address || this.seen.get(key)) return;
    this.seen.set(key, true, parameters.pathDiscoveryMs);

    const hopCount = request.hopCount + 1;
    const lifetimeMs = 2 * parameters.netTraversalMs - 2 * hopCount * parameters.nodeTraversalMs;
    const offer = { destination: request.originator, sequence: request.originatorSequence, nextHop: from, hopCount };
    const back = this.table.offer(offer, lifetimeMs) ?? this.table.valid(request.originator);
    if (!back) return;
    this.table.extend(back, lifetimeMs);
    this.host.routeFound(request.originator);

    if (signalling.quietForMs > 0 && request.destination !== address) return;
    const ahead = this.table.entry(request.destination);
    if (request.destination === address) signalling.answer(back.nextHop, request);
    else if (ahead && mayAnswer(ahead, back, request)) this.answerFor(ahead, back, request);
    else
      signalling.rebroadcast({ ...request, destinationSequence: newest(request.destinationSequence, ahead?.sequence) });
  }

  /** 6.7 */
  onReply(reply: RouteReply, from: Ipv4): void {
    const { address, parameters, signalling, neighbours } = this.host;
    const { destination, destinationSequence: sequence } = reply;
    const hopCount = reply.hopCount + 1;
    if (destination === address) return;
    this.table.offer({ destination, sequence, nextHop: from, hopCount }, reply.lifetimeMs);
    this.meet(from, parameters.activeRouteTimeoutMs);
    // The RFC drops a RREP that changes nothing here, though its originator still waits. Ours is no worse, so it goes on.
    const ahead = this.table.valid(destination);
    if (!ahead) return;
    neighbours.expect(ahead.nextHop);
    this.host.routeFound(destination);
    const back = this.table.valid(reply.originator);
    if (!back || back.nextHop === from || signalling.quietForMs > 0) return;
    ahead.precursors.add(back.nextHop);
    back.precursors.add(ahead.nextHop);
    this.table.valid(ahead.nextHop)?.precursors.add(back.nextHop);
    this.table.extend(back, parameters.activeRouteTimeoutMs);
    signalling.reply(back.nextHop, { ...reply, hopCount, lifetimeMs: Math.min(reply.lifetimeMs, this.leftOf(ahead)) });
  }

  /** 6.9 */
  onHello({ destinationSequence: sequence, lifetimeMs }: RouteReply, from: Ipv4): void {
    this.table.offer({ destination: from, sequence, nextHop: from, hopCount: 1 }, lifetimeMs);
    this.meet(from, lifetimeMs);
  }

  /** 6.11 (iii). With the N flag the route was repaired downstream, and stays (6.12). */
  onError({ unreachable, noDelete }: RouteError, from: Ipv4): void {
    if (noDelete) return;
    const reported = new Map(unreachable.map(({ destination, sequence }) => [destination, sequence]));
    const routes = [...reported.keys()].flatMap((destination) => this.table.valid(destination) ?? []);
    this.breakRoutes(routes, from, reported);
  }

  /** 6.11 (i) */
  onLinkLost(neighbour: Ipv4): void {
    this.breakRoutes(this.table.allValid(), neighbour);
  }

  routes(): RouteInfo[] {
    return this.table.allValid().map(({ destination, nextHop, hopCount }) => ({ destination, nextHop, hopCount }));
  }

  /** 6.6.2 and 6.6.3 */
  private answerFor(ahead: Route, back: Route, request: RouteRequest): void {
    const tell = (toward: Route, about: Route): void => {
      const { destination, hopCount, sequence: destinationSequence = 0 } = about;
      const reply = { destination, destinationSequence, hopCount, lifetimeMs: this.leftOf(about) };
      this.host.signalling.reply(toward.nextHop, { ...reply, originator: toward.destination });
    };
    ahead.precursors.add(back.nextHop);
    back.precursors.add(ahead.nextHop);
    tell(back, ahead);
    if (request.gratuitous && back.isVouched) tell(ahead, back);
  }

  private breakRoutes(candidates: readonly Route[], nextHop: Ipv4, reported?: ReadonlyMap<Ipv4, number>): void {
    const broken = candidates
      .filter((route) => route.nextHop === nextHop)
      .map((route) => {
        const { destination } = route;
        const precursors = [...route.precursors];
        // A sender that knows no number has to write 0.
        this.table.invalidate(route, reported?.get(destination) || undefined);
        return { destination, sequence: route.sequence ?? 0, precursors };
      });
    this.host.signalling.errors.report(broken);
    const destinations = new Set(broken.map(({ destination }) => destination));
    if (destinations.size > 0) this.host.routeBroke(nextHop, ({ destination }) => destinations.has(destination));
  }

  private meet(neighbour: Ipv4, lifetimeMs: number): void {
    this.table.addNeighbour(neighbour, lifetimeMs);
    this.host.routeFound(neighbour);
  }

  private keepAlive(route: Route): void {
    const { activeRouteTimeoutMs } = this.host.parameters;
    const toNextHop = this.table.valid(route.nextHop);
    this.table.extend(route, activeRouteTimeoutMs);
    if (toNextHop?.hopCount === 1) this.table.extend(toNextHop, activeRouteTimeoutMs);
  }

  private leftOf(route: Route): number {
    return Math.floor(route.endsAt - this.host.clock.now());
  }
}

/** 6.6 (ii). A route that leads back through the asker would be a loop. */
function mayAnswer(ahead: Route, back: Route, { destinationOnly, destinationSequence }: RouteRequest): boolean {
  if (destinationOnly || !ahead.isValid || !ahead.isVouched || ahead.nextHop === back.nextHop) return false;
  return destinationSequence === undefined || !isNewer(destinationSequence, ahead.sequence ?? 0);
}
