import type { AodvStatus } from "../../agents/aodv/agent.js";
import { every } from "../../agents/runtime/clock.js";
import { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import type { Random } from "../../common/random.js";
import { scatter } from "../../topo/radio/mobility.js";
import type { Position } from "../../topo/radio/model.js";
import { AodvNetwork, type AodvNetworkOptions } from "../virtual-time/aodv-network.js";
import { reachOf, VirtualRadio } from "../virtual-time/radio.js";

const VARIANTS = {
  aodv: { protocol: "aodv" },
  ndmp: { protocol: "ndmp" },
  "ndmp second flood": { protocol: "ndmp", settings: { secondFlood: true } },
  "ndmp one-left": { protocol: "ndmp", settings: { rediscover: "one-left" } },
} as const satisfies Record<string, AodvNetworkOptions>;
type Variant = keyof typeof VARIANTS;

const RANGE_METRES = 250;
/** The area grows with the nodes, so that each has about a dozen neighbours and only the paths get longer. */
const SQUARE_METRES_PER_NODE = 16_000;
const WALK = { speed: [1, 20], pauseMs: 2000 } as const;
const PACKET_BYTES = 512;
const PACKET_INTERVAL_MS = 250;
const FLOWS_BEGIN_WITHIN_MS = 5000;
/** After the last datagram, for those still on their way. */
const DRAIN_MS = 5000;
const PORT = 5001;

export interface AodvExperiment {
  readonly nodeCounts: readonly number[];
  /** How many runs of each size. Every variant meets the same movements and flows. */
  readonly runs: number;
  readonly flows: number;
  readonly durationMs: number;
}

export const AODV_EXPERIMENT_SIZES = {
  small: { nodeCounts: [20, 40, 60], runs: 2, flows: 5, durationMs: 30_000 },
  full: { nodeCounts: [25, 50, 100, 200, 400], runs: 5, flows: 10, durationMs: 120_000 },
} as const satisfies Record<string, AodvExperiment>;

export interface AodvRow {
  readonly scheme: Variant;
  readonly nodes: number;
  readonly seed: number;
  readonly sent: number;
  readonly delivered: number;
  readonly deliveryRatio: number;
  /** Of the datagrams that were delivered. */
  readonly meanDelayMs: number;
  readonly medianDelayMs: number;
  /** Transmissions of RREQ, RREP, RERR, hello and keep-alive, for each datagram delivered. */
  readonly overhead: number;
  /** The same without hellos and keep-alives. */
  readonly discoveryOverhead: number;
  readonly floods: number;
}

/** AODV against NDMP among moving nodes: a row for each size, run and variant. The same seed gives the same rows. */
export function runAodvExperiment(experiment: AodvExperiment = AODV_EXPERIMENT_SIZES.small, seed = 1): AodvRow[] {
  const seeds = Array.from({ length: experiment.runs }, (_, run) => seed + run);
  return experiment.nodeCounts.flatMap((nodes) =>
    seeds.flatMap((each) =>
      (Object.keys(VARIANTS) as Variant[]).map((scheme) => runOnce(experiment, scheme, nodes, each)),
    ),
  );
}

function runOnce({ flows, durationMs }: AodvExperiment, scheme: Variant, nodes: number, seed: number): AodvRow {
  const clock = new VirtualClock(seed);
  const side = Math.sqrt(nodes * SQUARE_METRES_PER_NODE);
  const area: Position = [side, side];
  const layout = {
    range: RANGE_METRES,
    stations: scatter(nodes, area, clock.forkRandom()),
    waypoint: { area, ...WALK },
  };
  const radio = new VirtualRadio(clock, { size: nodes, reach: reachOf(layout, clock.random() * 2 ** 32) });
  const network = new AodvNetwork(clock, radio, VARIANTS[scheme]);

  const delays: number[] = [];
  let sent = 0;
  for (let flow = 0; flow < flows; flow++) {
    const [source, sink] = drawPair(nodes, clock.random);
    const [sender, receiver] = [network.agent(source).open(PORT + flow), network.agent(sink).open(PORT + flow)];
    receiver.onDatagram(({ payload }) => delays.push(clock.now() - payload.readDoubleBE()));
    const send = (): void => {
      if (clock.now() > durationMs) return;
      const payload = Buffer.alloc(PACKET_BYTES);
      payload.writeDoubleBE(clock.now());
      sender.send(receiver.address, payload);
      sent++;
    };
    clock.after(clock.random() * FLOWS_BEGIN_WITHIN_MS, () => every(clock, PACKET_INTERVAL_MS, send));
  }
  clock.runFor(durationMs + DRAIN_MS);
  const statuses = network.agents.map((agent) => agent.status());
  return { scheme, nodes, seed, sent, ...measure(sent, delays, statuses) };
}

function drawPair(nodes: number, random: Random): [number, number] {
  const source = Math.floor(random() * nodes);
  return [source, (source + 1 + Math.floor(random() * (nodes - 1))) % nodes];
}

function measure(
  sent: number,
  delays: number[],
  statuses: AodvStatus[],
): Omit<AodvRow, "scheme" | "nodes" | "seed" | "sent"> {
  const total = (count: (status: AodvStatus) => number): number => statuses.reduce((sum, each) => sum + count(each), 0);
  const discovery = total(({ sent }) => sent.rreq + sent.rrep + sent.rerr + sent["rrep-ack"]);
  const delivered = delays.length;
  return {
    delivered,
    deliveryRatio: delivered / sent,
    meanDelayMs: delays.reduce((sum, delay) => sum + delay, 0) / delivered,
    medianDelayMs: delays.sort((a, b) => a - b)[delivered >> 1] ?? Number.NaN,
    overhead: (discovery + total(({ sent }) => sent.hello + sent["keep-alive"])) / delivered,
    discoveryOverhead: discovery / delivered,
    floods: total(({ floods }) => floods),
  };
}
