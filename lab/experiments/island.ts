import type { IslandScheme, IslandSettings } from "../../agents/island/settings.js";
import { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { sum } from "../../common/lists.js";
import { islandPayloadOf } from "../../p4/wire/island.js";
import type { Link } from "../../topo/model.js";
import { archipelago } from "../islands/archipelago.js";
import { VirtualNetwork } from "../islands/virtual-network.js";
import { VirtualSession } from "../islands/virtual-session.js";
import { StreamTally, seedsOf } from "./island-tally.js";

const VARIANTS = {
  cim: { scheme: "cim" },
  "dim leaders": { scheme: "dim", settings: { bridges: "leaders" } },
  "dim measured": { scheme: "dim", settings: { bridges: "measured" } },
  "dim cnc": { scheme: "dim", settings: { bridges: "cnc" } },
} as const satisfies Record<string, { scheme: IslandScheme; settings?: Partial<IslandSettings> }>;
type Variant = keyof typeof VARIANTS;
const ALL = Object.keys(VARIANTS) as Variant[];

/** It sends, and is CIM's server and DIM's rendezvous. It never fails. */
const SOURCE = "h0";
const JOIN_WITHIN_MS = 20_000;
const PACKET_INTERVAL_MS = 250;
const IP_AND_UDP_BYTES = 28;

export interface IslandExperiment {
  readonly hostCounts: readonly number[];
  readonly schemes: readonly Variant[];
  /** How many runs of each size. Every variant meets the same network, joins and failures. */
  readonly runs: number;
  /** From the first join until the stream begins. */
  readonly warmUpMs: number;
  readonly durationMs: number;
  /** The shares of the members that are killed, at random times during the stream. */
  readonly killedShares: readonly number[];
}

export const ISLAND_EXPERIMENT_SIZES = {
  small: {
    hostCounts: [30, 60, 120],
    schemes: ALL,
    runs: 1,
    warmUpMs: 65_000,
    durationMs: 20_000,
    killedShares: [0.1],
  },
  full: {
    hostCounts: [50, 100, 200],
    schemes: ALL,
    runs: 5,
    warmUpMs: 125_000,
    durationMs: 30_000,
    killedShares: [0, 0.1],
  },
  /** DIM alone, as far as it is meant to go. */
  scale: {
    hostCounts: [200, 500, 1000, 2000],
    schemes: ["dim measured"],
    runs: 1,
    warmUpMs: 90_000,
    durationMs: 30_000,
    killedShares: [0],
  },
} as const satisfies Record<string, IslandExperiment>;

export interface IslandRow {
  readonly scheme: Variant;
  readonly hosts: number;
  readonly killedShare: number;
  readonly seed: number;
  readonly islands: number;
  readonly deliveryRatio: number;
  readonly meanDelayMs: number;
  readonly medianDelayMs: number;
  /** The mean delay of unicast from the source to each member, which no overlay can beat. */
  readonly unicastDelayMs: number;
  /** Copies of a datagram on one link between switches: over the links that carry any, and on the busiest. */
  readonly meanLinkStress: number;
  readonly maxLinkStress: number;
  /** For each host and second. Bytes include IP and UDP headers, and a multicast is sent once. */
  readonly controlSent: number;
  readonly controlBytesSent: number;
  readonly controlReceived: number;
  /** Control messages a second, sent and received, at the agent that handles the most. CIM's server is one. */
  readonly busiestAgent: number;
}

/** CIM against DIM on wired networks: a row for each size, run and variant. The same seed gives the same rows. */
export function runIslandExperiment(
  experiment: IslandExperiment = ISLAND_EXPERIMENT_SIZES.small,
  seed = 1,
): IslandRow[] {
  const { hostCounts, killedShares, runs, schemes } = experiment;
  return hostCounts.flatMap((hosts) =>
    killedShares.flatMap((killedShare) =>
      seedsOf(runs, seed).flatMap((each) =>
        schemes.map((scheme) => runOnce(experiment, { scheme, hosts, killedShare, seed: each })),
      ),
    ),
  );
}

function runOnce(
  experiment: IslandExperiment,
  run: Pick<IslandRow, "scheme" | "hosts" | "killedShare" | "seed">,
): IslandRow {
  const { warmUpMs, durationMs } = experiment;
  const clock = new VirtualClock(run.seed);
  const script = clock.forkRandom();
  const network = new VirtualNetwork(clock, archipelago(run.hosts, script));
  const tally = new StreamTally(clock);
  const session = new VirtualSession(clock, {
    ...VARIANTS[run.scheme],
    meetAt: [network.node(SOURCE).host.ip],
    open: (host, port) => network.node(host).ports.open(port),
    onDatagram: tally.onDatagram,
  });
  const receivers = [...network.nodes.keys()].filter((host) => host !== SOURCE);
  session.join(SOURCE);
  for (const host of receivers) clock.after(script() * JOIN_WITHIN_MS, () => session.join(host, { maySend: false }));
  const doomed = receivers.map((host) => ({ host, lot: script() })).sort((a, b) => a.lot - b.lot);
  for (const { host } of doomed.slice(0, Math.round(run.killedShare * run.hosts))) {
    clock.after(warmUpMs + script() * durationMs, () => session.kill(host));
  }
  if (run.scheme === "cim") session.startServer(SOURCE);
  clock.runFor(warmUpMs);

  const agents = [...session.members.values(), ...(session.server ? [session.server] : [])];
  const before = agents.map((agent) => agent.status().counts);
  const copies = new Map<Link, number>();
  let controlBytes = 0;
  network.onTransmit = ({ payload }, links) => {
    if (!islandPayloadOf(payload)) controlBytes += IP_AND_UDP_BYTES + payload.length;
    else for (const link of links) copies.set(link, (copies.get(link) ?? 0) + 1);
  };
  const seconds = tally.stream(session, SOURCE, PACKET_INTERVAL_MS, durationMs);

  const rates = (field: "controlSent" | "controlReceived"): number[] =>
    agents.map((agent, index) => (agent.status().counts[field] - (before[index]?.[field] ?? 0)) / seconds);
  const [sent, received] = [rates("controlSent"), rates("controlReceived")];
  return {
    ...run,
    islands: new Set([...network.nodes.keys()].map((host) => network.islandOf(host))).size,
    ...tally.results(),
    unicastDelayMs: sum(receivers.map((host) => network.delayMs(SOURCE, host))) / receivers.length,
    meanLinkStress: sum([...copies.values()]) / copies.size / tally.sent,
    maxLinkStress: Math.max(...copies.values()) / tally.sent,
    controlSent: sum(sent) / run.hosts,
    controlBytesSent: controlBytes / seconds / run.hosts,
    controlReceived: sum(received) / run.hosts,
    busiestAgent: Math.max(...sent.map((rate, index) => rate + (received[index] ?? 0))),
  };
}
