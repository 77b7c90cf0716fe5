import { radioTransport } from "../../agents/island/radio-transport.js";
import { ISLAND_SCHEMES, type IslandScheme } from "../../agents/island/settings.js";
import { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { scatter } from "../../topo/radio/mobility.js";
import type { Position } from "../../topo/radio/model.js";
import { VirtualSession } from "../islands/virtual-session.js";
import { AodvNetwork } from "../virtual-time/aodv-network.js";
import { reachOf, VirtualRadio } from "../virtual-time/radio.js";
import { StreamTally, seedsOf } from "./island-tally.js";

const RANGE_METRES = 250;
const SQUARE_METRES_PER_NODE = 12_000;
const WALK = { speed: [1, 5], pauseMs: 2000 } as const;
const JOIN_WITHIN_MS = 5000;
const PACKET_INTERVAL_MS = 250;
const BITS_PER_SECOND = 2e6;
/** The model: a radio draws this much while it sends, or receives what is meant for it. Idling is left out. */
const WATTS = { sending: 1.4, receiving: 1.0 };
/** Control messages are all smaller, and the stream's datagrams all larger. */
const DATA_FROM_BYTES = 512;

export interface IslandRadioExperiment {
  readonly nodeCounts: readonly number[];
  /** How many runs of each size. Both schemes meet the same movements. */
  readonly runs: number;
  readonly warmUpMs: number;
  readonly durationMs: number;
}

export const ISLAND_RADIO_EXPERIMENT_SIZES = {
  small: { nodeCounts: [10, 20, 30], runs: 1, warmUpMs: 20_000, durationMs: 15_000 },
  full: { nodeCounts: [20, 40, 60], runs: 3, warmUpMs: 35_000, durationMs: 40_000 },
} as const satisfies Record<string, IslandRadioExperiment>;

export interface IslandRadioRow {
  readonly scheme: IslandScheme;
  readonly nodes: number;
  readonly seed: number;
  readonly deliveryRatio: number;
  readonly meanDelayMs: number;
  readonly medianDelayMs: number;
  /** Transmissions for each datagram delivered: of data, and of all else, AODV's messages and acknowledgements too. */
  readonly dataTransmissions: number;
  readonly overhead: number;
  /** Spent by all radios, for each datagram delivered. */
  readonly energyMillijoules: number;
}

/** CIM against DIM among moving nodes, with unicast over AODV. The same seed gives the same rows. */
export function runIslandRadioExperiment(
  experiment: IslandRadioExperiment = ISLAND_RADIO_EXPERIMENT_SIZES.small,
  seed = 1,
): IslandRadioRow[] {
  return experiment.nodeCounts.flatMap((nodes) =>
    seedsOf(experiment.runs, seed).flatMap((each) =>
      ISLAND_SCHEMES.map((scheme) => runOnce(experiment, scheme, nodes, each)),
    ),
  );
}

function runOnce(
  { warmUpMs, durationMs }: IslandRadioExperiment,
  scheme: IslandScheme,
  nodes: number,
  seed: number,
): IslandRadioRow {
  const clock = new VirtualClock(seed);
  const script = clock.forkRandom();
  const side = Math.sqrt(nodes * SQUARE_METRES_PER_NODE);
  const area: Position = [side, side];
  const layout = { range: RANGE_METRES, stations: scatter(nodes, area, script), waypoint: { area, ...WALK } };
  let transmissions = { data: 0, other: 0 };
  const radio = new VirtualRadio(clock, {
    size: nodes,
    reach: reachOf(layout, script() * 2 ** 32),
    bitsPerSecond: BITS_PER_SECOND,
    onTransmit: ({ payload }) => transmissions[payload.length >= DATA_FROM_BYTES ? "data" : "other"]++,
  });
  const routing = new AodvNetwork(clock, radio, { protocol: "aodv" });
  const tally = new StreamTally(clock);
  const session = new VirtualSession(clock, {
    scheme,
    isRadio: true,
    meetAt: [radio.node(0).address],
    open: (host, port) =>
      radioTransport(radio.node(Number(host)).ports.open(port), routing.agent(Number(host)).open(port)),
    onDatagram: tally.onDatagram,
  });
  for (let node = 0; node < nodes; node++) clock.after(script() * JOIN_WITHIN_MS, () => session.join(String(node)));
  if (scheme === "cim") session.startServer("0");
  clock.runFor(warmUpMs);

  const joules = (): number =>
    radio.nodes.reduce((sum, node) => sum + node.sentBytes * WATTS.sending + node.receivedBytes * WATTS.receiving, 0) *
    (8 / BITS_PER_SECOND);
  const joulesBefore = joules();
  transmissions = { data: 0, other: 0 };
  tally.stream(session, "0", PACKET_INTERVAL_MS, durationMs);
  const delivered = tally.delays.length;
  return {
    scheme,
    nodes,
    seed,
    ...tally.results(),
    dataTransmissions: transmissions.data / delivered,
    overhead: transmissions.other / delivered,
    energyMillijoules: (1000 * (joules() - joulesBefore)) / delivered,
  };
}
