import { setImmediate as nextTurn } from "node:timers/promises";
import { P4castError } from "../../common/errors.js";
import { until } from "../../common/until.js";
import { ETHER_TYPE, ETHERNET_HEADER_BYTES, etherTypeOf } from "../../p4/wire/ethernet.js";
import { decodeIpv4, IP_PROTOCOL } from "../../p4/wire/ipv4.js";
import { islandPayloadOf } from "../../p4/wire/island.js";
import { UDP_HEADER_BYTES } from "../../p4/wire/udp.js";
import { HOST_MTU } from "../hosts/host.js";
import type { Network } from "../network/network.js";
import { stopwatch } from "../radio/stopwatch.js";
import type { Channel } from "../scenario/model.js";
import { Flow, type SendReport } from "../traffic/flow.js";
import { payloadFor, type Stamp, stampOf } from "../traffic/payload.js";
import { atRate } from "../traffic/rate.js";

/** An egress multiplies a burst by its bridges, and a real switch's queues hold 64 packets. */
const BURST_FRAMES = { prompt: 256, otherwise: 8 };
const QUIET_MS = { betweenBursts: 500, atTheEnd: 2000 };

export interface Sessions {
  readonly network: Network;
  /** Whether everything runs in this process, so that idle links mean that nothing more will come. */
  readonly isPrompt: boolean;
  readonly signal: AbortSignal | undefined;
  receiversOf(channel: Channel): { reachable: string[]; unreachable: string[] };
  send(channel: Channel, payload: Buffer): void;
}

/** For a session's data message, or its first fragment. */
export function stampInSessionFrame(frame: Buffer): Stamp | undefined {
  const packet = etherTypeOf(frame) === ETHER_TYPE.ipv4 ? decodeIpv4(frame.subarray(ETHERNET_HEADER_BYTES)) : undefined;
  if (packet?.protocol !== IP_PROTOCOL.udp || packet.fragmentOffset > 0) return undefined;
  const payload = islandPayloadOf(packet.payload.subarray(UDP_HEADER_BYTES));
  return payload && stampOf(payload);
}

/** Sends test traffic through the sources' agents, and counts what reaches each application and each cable. */
export class SessionTraffic {
  readonly #flows: Flow[] = [];
  readonly #streams = new Map<Channel, { readonly flow: Flow; readonly timer: NodeJS.Timeout }>();

  /** `wiredHosts` are those that should see no data unless they are members. A radio's hosts overhear and relay. */
  constructor(
    private readonly sessions: Sessions,
    wiredHosts: ReadonlySet<string>,
  ) {
    sessions.network.frames$.subscribe(({ to, frame }) => {
      const stamp = wiredHosts.has(to) ? stampInSessionFrame(frame) : undefined;
      const flow = stamp && this.#flows[stamp.flow];
      if (flow && to !== flow.channel.source) flow.reachedWire(to, stamp.sequence);
    });
  }

  get streaming(): Channel[] {
    return [...this.#streams.keys()];
  }

  reports(): SendReport[] {
    return this.#flows.map((flow) => flow.report());
  }

  received(host: string, payload: Buffer): void {
    const stamp = stampOf(payload);
    const flow = stamp && this.#flows[stamp.flow];
    if (flow && payload.equals(payloadFor(stamp, flow.size))) flow.reachedApplication(host, stamp.sequence);
  }

  async send(channel: Channel, count: number, size: number, signal = this.sessions.signal): Promise<SendReport> {
    const flow = this.#begin("send", channel, size);
    const burst = Math.ceil(BURST_FRAMES[this.sessions.isPrompt ? "prompt" : "otherwise"] / Math.ceil(size / HOST_MTU));
    for (let pacers = flow.expected; flow.sent < count; await nextTurn()) {
      signal?.throwIfAborted();
      for (let left = Math.min(burst, count - flow.sent); left > 0; left--) this.#sendOne(flow);
      await this.#arrival(flow, () => pacers.every((host) => flow.hasLastAt(host)), QUIET_MS.betweenBursts);
      pacers = flow.expected.filter((host) => flow.countAt(host) > 0);
    }
    await this.#arrival(flow, () => flow.expected.every((host) => flow.countAt(host) === count), QUIET_MS.atTheEnd);
    return flow.report();
  }

  stream(channel: Channel, rate: number, size: number): void {
    if (this.#streams.has(channel))
      throw new P4castError("bad-input", `${channel.name} is streaming already; stop it first`);
    const flow = this.#begin("stream", channel, size);
    this.#streams.set(channel, {
      flow,
      timer: atRate(rate, () => this.sessions.network.isBehind || this.#sendOne(flow)),
    });
  }

  async stop(channel: Channel): Promise<SendReport> {
    const { flow, timer } = this.#streams.get(channel) ?? {};
    if (!flow) throw new P4castError("bad-input", `${channel.name} is not streaming`);
    clearInterval(timer);
    this.#streams.delete(channel);
    const { reachable } = this.sessions.receiversOf(channel);
    await this.#arrival(flow, () => reachable.every((host) => flow.hasLastAt(host)), QUIET_MS.atTheEnd);
    return flow.report();
  }

  /** Before a join, or after a leave has settled. */
  membershipChanged(host: string): void {
    for (const [channel, { flow }] of this.#streams) {
      if (Object.values(this.sessions.receiversOf(channel)).flat().includes(host)) flow.admit(host);
      else flow.dismiss(host);
    }
  }

  close(): void {
    for (const { timer } of this.#streams.values()) clearInterval(timer);
  }

  #begin(kind: Flow["kind"], channel: Channel, size: number): Flow {
    const { reachable, unreachable } = this.sessions.receiversOf(channel);
    this.#flows.push(new Flow(this.#flows.length, kind, channel, size, reachable, unreachable));
    return this.#flows.at(-1) as Flow;
  }

  #sendOne(flow: Flow): void {
    this.sessions.send(flow.channel, payloadFor({ flow: flow.number, sequence: flow.sent++ }, flow.size));
  }

  /** Gives up once no application has got anything for a while. */
  async #arrival(flow: Flow, hasArrived: () => boolean, quietMs: number): Promise<void> {
    const { network, isPrompt, signal } = this.sessions;
    await network.idle();
    if (isPrompt) return;
    const elapsed = stopwatch();
    let [total, changedMs] = [0, 0];
    const isQuiet = (): boolean => {
      const now = flow.expected.reduce((sum, host) => sum + flow.countAt(host), 0);
      if (now !== total) [total, changedMs] = [now, elapsed()];
      return elapsed() - changedMs > quietMs;
    };
    await until("test traffic", () => hasArrived() || isQuiet(), { signal, timeoutMs: Number.POSITIVE_INFINITY });
  }
}
