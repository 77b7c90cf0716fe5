import type { Ipv4 } from "../../common/addresses.js";
import { type AodvMessage, encodeAodv, type RouteReply, type RouteRequest } from "../../p4/wire/aodv.js";
import type { Timer } from "../runtime/clock.js";
import { BROADCAST, type Transport } from "../runtime/transport.js";
import { ErrorOutbox } from "./error-outbox.js";
import { ExpiringMap } from "./expiring-map.js";
import type { Basics } from "./routing.js";
import { newest, nextSequence } from "./sequence.js";

type OwnRequest = Pick<RouteRequest, "destination" | "destinationSequence" | "destinationOnly" | "avoid" | "ttl">;
type Reply = Omit<RouteReply, "kind" | "ackRequired">;

/** Sends a node's control messages, and owns the numbers in them. It is the same for AODV and NDMP. */
export class Signalling {
  readonly errors: ErrorOutbox;
  private sequence: number;
  private requestId: number;
  private readonly blacklist: ExpiringMap<Ipv4, true>;
  private readonly awaitedAcks = new Map<Ipv4, Timer>();
  private lastBroadcastAt = Number.NEGATIVE_INFINITY;
  private activeUntil = Number.NEGATIVE_INFINITY;
  private quietUntil = Number.NEGATIVE_INFINITY;
  private isGreeting = false;

  constructor(
    private readonly basics: Basics,
    private readonly transport: Transport,
  ) {
    const { clock, parameters } = basics;
    // Starting from the time, a restarted node is ahead of the numbers that others remember of it.
    this.sequence = Math.floor(clock.wallTime() / 10) >>> 0;
    this.requestId = this.sequence;
    this.blacklist = new ExpiringMap(clock);
    this.errors = new ErrorOutbox(clock, (to, error) => this.send(to, error));
    if (parameters.rebootWait) this.quietUntil = clock.now() + parameters.deletePeriodMs;
  }

  /** What is left of the wait after a reboot, in which no RREQ or RREP leaves (RFC 3561, section 6.13). */
  get quietForMs(): number {
    return Math.max(0, this.quietUntil - this.basics.clock.now());
  }

  /** A neighbour still routes through this node, so a wait after a reboot begins again. */
  prolongQuiet(): void {
    if (this.quietForMs > 0) this.quietUntil = this.basics.clock.now() + this.basics.parameters.deletePeriodMs;
  }

  /** Gives the new RREQ's id. */
  originate(request: OwnRequest): number {
    this.sequence = nextSequence(this.sequence);
    this.requestId = nextSequence(this.requestId);
    const origin = { id: this.requestId, originator: this.basics.address, originatorSequence: this.sequence };
    this.send(BROADCAST, { kind: "rreq", gratuitous: !request.destinationOnly, hopCount: 0, ...origin, ...request });
    return this.requestId;
  }

  /** Passes on a RREQ as it was received, if its time to live allows. */
  rebroadcast(request: RouteRequest): void {
    const ttl = Math.min(request.ttl ?? 255, this.basics.parameters.netDiameter - request.hopCount) - 1;
    if (ttl > 0) this.send(BROADCAST, { ...request, hopCount: request.hopCount + 1, ttl });
  }

  /** Replies as the destination (sections 6.1 and 6.6.1). */
  answer(to: Ipv4, { originator, destinationSequence }: RouteRequest, requestId?: number): void {
    const { address, parameters } = this.basics;
    this.sequence = newest(this.sequence, destinationSequence);
    const route = { destination: address, destinationSequence: this.sequence, hopCount: 0 };
    this.reply(to, { ...route, originator, lifetimeMs: parameters.myRouteTimeoutMs, requestId });
  }

  reply(to: Ipv4, reply: Reply): void {
    if (this.quietForMs > 0) return;
    const { clock, parameters } = this.basics;
    this.send(to, { ...reply, kind: "rrep", ackRequired: parameters.ackReplies });
    this.stayActive(Math.min(reply.lifetimeMs, parameters.myRouteTimeoutMs));
    if (!parameters.ackReplies || this.awaitedAcks.has(to)) return;
    const giveUp = (): void => {
      this.awaitedAcks.delete(to);
      this.blacklist.set(to, true, parameters.blacklistMs);
    };
    this.awaitedAcks.set(to, clock.after(2 * parameters.nextHopWaitMs, giveUp));
  }

  acknowledge(to: Ipv4): void {
    this.send(to, { kind: "rrep-ack" });
  }

  onAcknowledged(from: Ipv4): void {
    this.awaitedAcks.get(from)?.cancel();
    this.awaitedAcks.delete(from);
    this.blacklist.delete(from);
  }

  /** A neighbour that we hear, and that seems not to hear us (section 6.8). */
  isBlacklisted(neighbour: Ipv4): boolean {
    return this.blacklist.get(neighbour) === true;
  }

  /** Only a node on an active route says hello (section 6.9). */
  stayActive(forMs = this.basics.parameters.activeRouteTimeoutMs): void {
    this.activeUntil = Math.max(this.activeUntil, this.basics.clock.now() + forMs);
    if (!this.isGreeting) this.greet();
  }

  private greet(): void {
    const { address, clock, parameters } = this.basics;
    const { helloIntervalMs, helloLifetimeMs } = parameters;
    this.isGreeting = clock.now() < this.activeUntil && this.quietForMs === 0;
    if (!this.isGreeting) return;
    if (this.lastBroadcastAt + helloIntervalMs - clock.now() < 1) {
      const route = { destination: address, destinationSequence: this.sequence, hopCount: 0, originator: address };
      this.send(BROADCAST, {
        kind: "rrep",
        ackRequired: false,
        ...route,
        lifetimeMs: helloLifetimeMs,
        helloIntervalMs,
      });
    }
    clock.after(this.lastBroadcastAt + helloIntervalMs - clock.now(), () => this.greet());
  }

  private send(to: Ipv4, message: AodvMessage): void {
    if (message.kind === "rreq" && this.quietForMs > 0) return;
    if (to === BROADCAST) this.lastBroadcastAt = this.basics.clock.now();
    this.basics.counters.sent[message.kind === "rrep" && to === BROADCAST ? "hello" : message.kind]++;
    this.transport.send(to, encodeAodv(message), { ttl: message.kind === "rreq" ? message.ttl : 1 });
  }
}
