import { setImmediate as nextTurn } from "node:timers/promises";
import type { Parameters } from "../../agents/aodv/settings.js";
import { P4castError } from "../../common/errors.js";
import { until } from "../../common/until.js";
import type { Host } from "../../topo/model.js";
import { Flow, type SendReport } from "../traffic/flow.js";
import { payloadFor, stampOf } from "../traffic/payload.js";
import { atRate } from "../traffic/rate.js";
import type { Fleet } from "./fleet.js";
import { stopwatch } from "./stopwatch.js";

/** A burst must fit a socket buffer of Linux's default size, which charges each datagram some bookkeeping. */
const BURST_BYTES = 120_000;
const BOOKKEEPING_BYTES = 1000;
const QUIET_MARGIN_MS = 1000;

export interface Pair {
  readonly from: Host;
  readonly to: Host;
}

const nameOf = ({ from, to }: Pair): string => `${from.name} to ${to.name}`;

/** Sends test traffic through the agents, and counts what their applications get. */
export class UnicastTraffic {
  /** Every pair that has had traffic. */
  readonly pairs = new Map<string, Pair>();
  readonly #flows: Flow[] = [];
  readonly #streams = new Map<string, { readonly pair: Pair; readonly flow: Flow; readonly timer: NodeJS.Timeout }>();

  constructor(
    private readonly fleet: Fleet,
    private readonly parameters: Parameters,
    private readonly isReachable: (pair: Pair) => boolean,
    private readonly signal: AbortSignal | undefined,
  ) {}

  reports(): SendReport[] {
    return this.#flows.map((flow) => flow.report());
  }

  received(host: string, payload: Buffer): void {
    const stamp = stampOf(payload);
    const flow = stamp && this.#flows[stamp.flow];
    if (!flow || !payload.equals(payloadFor(stamp, flow.size))) return;
    flow.reachedWire(host, stamp.sequence);
    flow.reachedApplication(host, stamp.sequence);
  }

  async send(pair: Pair, count: number, size: number, signal = this.signal): Promise<SendReport> {
    const flow = this.#begin("send", pair, size);
    const to = pair.to.name;
    const burst = Math.min(this.parameters.queueLimit, Math.ceil(BURST_BYTES / (size + BOOKKEEPING_BYTES)));
    // Once a whole burst is lost, waiting for each of the rest would take a failed discovery every time.
    for (let isFlowing = true; flow.sent < count; await nextTurn()) {
      signal?.throwIfAborted();
      const before = flow.countAt(to);
      for (let left = Math.min(burst, count - flow.sent); left > 0; left--) this.#sendOne(pair, flow);
      if (flow.sent === count || !isFlowing) continue;
      await this.#arrival(pair, flow, () => flow.hasLastAt(to));
      isFlowing = flow.countAt(to) > before || this.isReachable(pair);
    }
    await this.#arrival(pair, flow, () => flow.countAt(to) === count);
    return flow.report();
  }

  stream(pair: Pair, rate: number, size: number): void {
    if (this.#streams.has(nameOf(pair))) throw new P4castError("bad-input", `${nameOf(pair)} is streaming already`);
    const flow = this.#begin("stream", pair, size);
    this.#streams.set(nameOf(pair), { pair, flow, timer: atRate(rate, () => this.#sendOne(pair, flow)) });
  }

  async stop(pair: Pair): Promise<SendReport> {
    const stream = this.#streams.get(nameOf(pair));
    if (!stream) throw new P4castError("bad-input", `${nameOf(pair)} is not streaming`);
    clearInterval(stream.timer);
    this.#streams.delete(nameOf(pair));
    await this.#arrival(pair, stream.flow, () => stream.flow.hasLastAt(pair.to.name));
    return stream.flow.report();
  }

  async stopAll(): Promise<void> {
    await Promise.all([...this.#streams.values()].map(({ pair }) => this.stop(pair)));
  }

  close(): void {
    for (const { timer } of this.#streams.values()) clearInterval(timer);
  }

  #begin(kind: Flow["kind"], pair: Pair, size: number): Flow {
    const [expected, unreachable] = this.isReachable(pair) ? [[pair.to.name], []] : [[], [pair.to.name]];
    const channel = { name: nameOf(pair), source: pair.from.name, group: pair.to.ip, receivers: [pair.to.name] };
    const flow = new Flow(
      this.#flows.length,
      kind,
      { ...channel, igmp: 3, anySource: false },
      size,
      expected,
      unreachable,
    );
    this.#flows.push(flow);
    this.pairs.set(nameOf(pair), pair);
    return flow;
  }

  #sendOne({ from, to }: Pair, flow: Flow): void {
    this.fleet.send(from, to, payloadFor({ flow: flow.number, sequence: flow.sent++ }, flow.size));
  }

  /** Gives up once nothing has come, and the source has not searched, for longer than a break takes to be found. */
  async #arrival({ from, to }: Pair, flow: Flow, hasArrived: () => boolean): Promise<void> {
    const { helloLifetimeMs, helloIntervalMs, netTraversalMs, rreqRetries } = this.parameters;
    const quietMs = helloLifetimeMs + helloIntervalMs + QUIET_MARGIN_MS;
    // A stream can keep the source searching for ever.
    const longestMs = quietMs + netTraversalMs * 2 ** (rreqRetries + 2);
    const elapsed = stopwatch();
    let count = -1;
    let [arrivedMs, searchedMs] = [0, 0];
    const isOver = async (): Promise<boolean> => {
      const nowMs = elapsed();
      if (hasArrived()) return true;
      if (count !== flow.countAt(to.name)) [count, arrivedMs] = [flow.countAt(to.name), nowMs];
      if (nowMs - Math.max(arrivedMs, searchedMs) > quietMs || nowMs - arrivedMs > longestMs) return true;
      // Asking an agent process takes a while, so traffic that flows is not held up for it.
      if (nowMs - arrivedMs > quietMs / 4 && (await this.fleet.report(from)).searching > 0) searchedMs = elapsed();
      return false;
    };
    await until("test traffic", isOver, { signal: this.signal, timeoutMs: Number.POSITIVE_INFINITY });
  }
}
