import { P4castError } from "../../common/errors.js";
import { until } from "../../common/until.js";
import { ETHER_TYPE, etherTypeOf } from "../../p4/wire/ethernet.js";
import type { Topology } from "../../topo/model.js";
import { HOST_MTU } from "../hosts/host.js";
import type { Members } from "../members.js";
import type { Network } from "../network/network.js";
import { reachableFrom } from "../reachability.js";
import type { Channel } from "../scenario/model.js";
import { Flow, type SendReport } from "./flow.js";
import { payloadFor, type Stamp, stampInFrame, stampOf } from "./payload.js";
import { atRate } from "./rate.js";

/** A real switch's queues hold 64 packets, and an extra pass through its pipeline takes a place too. */
const BURST_FRAMES = { inProcess: 1024, outside: 16 };
/** Nobody can see into another process, so there a datagram counts as lost once the links have been quiet this long. */
const QUIET_MS = { betweenBursts: 100, atTheEnd: 2000 };

/** Sends the lab's test traffic, and counts what arrives where. */
export class Traffic {
  readonly borderRouters = new Set<string>();
  readonly #flows: Flow[] = [];
  readonly #streams = new Map<Channel, { flow: Flow; timer: NodeJS.Timeout }>();
  #lastFrameMs = 0;

  constructor(
    private readonly topology: Topology,
    private readonly network: Network,
    private readonly members: Members,
    private readonly inProcess: boolean,
    private readonly signal: AbortSignal | undefined,
  ) {
    const hosts = new Set(topology.hosts.map(({ name }) => name));
    network.frames$.subscribe(({ to, frame }) => {
      if (etherTypeOf(frame) !== ETHER_TYPE.ipv4) return;
      const stamp = hosts.has(to) ? stampInFrame(frame) : undefined;
      if (stamp) this.#reachedWire(to, stamp);
      if (this.#streams.size === 0) this.#lastFrameMs = performance.now();
    });
    for (const host of hosts) {
      network.host(host).datagrams$.subscribe(({ payload, destination }) => {
        const stamp = stampOf(payload);
        const flow = stamp && this.#flows[stamp.flow];
        if (flow?.channel.group !== destination || !stamp || !payload.equals(payloadFor(stamp, flow.size))) return;
        flow.reachedApplication(host, stamp.sequence);
        if (flow.kind === "send") this.#lastFrameMs = performance.now();
      });
    }
  }

  reports(): SendReport[] {
    return this.#flows.map((flow) => flow.report());
  }

  get streaming(): Channel[] {
    return [...this.#streams.keys()];
  }

  async send(channel: Channel, count: number, size: number, signal = this.signal): Promise<SendReport> {
    const flow = this.#begin("send", channel, size);
    const burst = Math.ceil(BURST_FRAMES[this.inProcess ? "inProcess" : "outside"] / Math.ceil(size / HOST_MTU));
    for (let pacers = flow.expected; flow.sent < count; ) {
      signal?.throwIfAborted();
      for (let left = Math.min(burst, count - flow.sent); left > 0; left--) this.#sendOne(flow);
      await this.#arrival(() => pacers.every((host) => flow.hasLastAt(host)), QUIET_MS.betweenBursts);
      pacers = flow.expected.filter((host) => flow.countAt(host) > 0);
    }
    await this.#arrival(() => flow.expected.every((host) => flow.countAt(host) === count), QUIET_MS.atTheEnd);
    return flow.report();
  }

  stream(channel: Channel, rate: number, size: number): void {
    if (this.#streams.has(channel))
      throw new P4castError("bad-input", `${channel.name} is streaming already; stop it first`);
    const flow = this.#begin("stream", channel, size);
    // On a machine that cannot keep up, the stream slows down. Otherwise it would only measure the machine's queues.
    const timer = atRate(rate, () => this.network.isBehind || this.#sendOne(flow));
    this.#streams.set(channel, { flow, timer });
  }

  async stop(channel: Channel): Promise<SendReport> {
    const stream = this.#streams.get(channel);
    if (!stream) throw new P4castError("bad-input", `${channel.name} is not streaming`);
    clearInterval(stream.timer);
    this.#streams.delete(channel);
    const listeners = this.members.of(channel).filter(reachableFrom(channel.source, this.topology, this.network));
    await this.#arrival(() => listeners.every((host) => stream.flow.hasLastAt(host)), QUIET_MS.atTheEnd);
    return stream.flow.report();
  }

  /** After a join, or after a leave has settled. */
  membershipChanged(host: string): void {
    for (const [channel, { flow }] of this.#streams) {
      if (this.members.wants(host, channel)) flow.admit(host);
      else flow.dismiss(host);
    }
  }

  /** Waits for strays that no member was waiting for. */
  quiet(): Promise<void> {
    return this.#arrival(() => false, QUIET_MS.betweenBursts);
  }

  close(): void {
    for (const { timer } of this.#streams.values()) clearInterval(timer);
    this.#streams.clear();
  }

  #reachedWire(host: string, { flow: number, sequence }: Stamp): void {
    const flow = this.#flows[number];
    if (flow && this.borderRouters.has(host) && !this.members.wants(host, flow.channel)) {
      flow.admit(host);
      flow.reachedApplication(host, sequence);
    }
    flow?.reachedWire(host, sequence);
  }

  #begin(kind: Flow["kind"], channel: Channel, size: number): Flow {
    const isReachable = reachableFrom(channel.source, this.topology, this.network);
    const members = this.members.of(channel);
    const unreachable = members.filter((host) => !isReachable(host));
    const flow = new Flow(this.#flows.length, kind, channel, size, members.filter(isReachable), unreachable);
    this.#flows.push(flow);
    return flow;
  }

  #sendOne(flow: Flow): void {
    const payload = payloadFor({ flow: flow.number, sequence: flow.sent++ }, flow.size);
    this.network.host(flow.channel.source).send({ group: flow.channel.group, payload });
  }

  async #arrival(hasArrived: () => boolean, quietMs: number): Promise<void> {
    await this.network.idle();
    if (this.inProcess) return;
    const startMs = performance.now();
    // Users' own traffic can keep the links busy for ever.
    const isQuiet = (nowMs: number): boolean =>
      nowMs - Math.max(startMs, this.#lastFrameMs) > quietMs || nowMs - startMs > 10 * quietMs;
    await until("test traffic", () => hasArrived() || isQuiet(performance.now()), { signal: this.signal });
  }
}
