import type { MemberStatus } from "../../agents/island/member.js";
import { ISLAND_SCHEMES, type IslandScheme } from "../../agents/island/settings.js";
import { every } from "../../agents/runtime/clock.js";
import { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { archipelago } from "../islands/archipelago.js";
import { VirtualNetwork } from "../islands/virtual-network.js";
import { VirtualSession } from "../islands/virtual-session.js";
import { seedsOf } from "./island-tally.js";

const SOURCE = "h0";
const HOSTS = 60;
const JOIN_WITHIN_MS = 5000;
const WARM_UP_MS = 35_000;
const PARTITION_MS = 15_000;
const WATCH_MS = 15_000;
const PACKET_INTERVAL_MS = 50;

type RoleName = "leader" | "ingress" | "egress" | "parent";

const HOLDS: Readonly<Record<RoleName, (status: MemberStatus, all: readonly MemberStatus[]) => boolean>> = {
  leader: ({ address, island }, all) => address === island && all.filter((other) => other.island === island).length > 1,
  ingress: ({ upstream, island }, all) =>
    upstream !== undefined && all.filter((other) => other.island === island).length > 1,
  egress: ({ downstream }) => downstream.length > 0,
  parent: ({ address }, all) => all.some(({ parent }) => parent === address),
};

const ROLES: Readonly<Record<IslandScheme, readonly RoleName[]>> = {
  cim: ["ingress", "egress", "parent"],
  dim: ["leader", "ingress", "egress", "parent"],
};

export type RecoveryEvent = `${RoleName} ${"leaves" | "killed"}` | "partition heals" | "server restarts";

export interface RecoveryRow {
  readonly scheme: IslandScheme;
  readonly event: RecoveryEvent;
  readonly seed: number;
  /** From the event until the last datagram that some member missed was sent. 0 if none was missed. */
  readonly outageMs: number;
  /** Whether every member got the last datagram. */
  readonly hasRecovered: boolean;
  readonly duplicates: number;
}

/** How long delivery stops after each kind of event, among 60 hosts with the default timers. */
export function runIslandRecoveryExperiment(
  { runs }: { readonly runs: number } = { runs: 1 },
  seed = 1,
): RecoveryRow[] {
  return ISLAND_SCHEMES.flatMap((scheme) => {
    const events: RecoveryEvent[] = ROLES[scheme].flatMap((role) => [`${role} leaves`, `${role} killed`] as const);
    events.push("partition heals", ...(scheme === "cim" ? (["server restarts"] as const) : []));
    return events.flatMap((event) => seedsOf(runs, seed).flatMap((each) => runOnce(scheme, event, each) ?? []));
  });
}

/** Undefined if only the source has the role. */
function runOnce(scheme: IslandScheme, event: RecoveryEvent, seed: number): RecoveryRow | undefined {
  const clock = new VirtualClock(seed);
  const script = clock.forkRandom();
  const network = new VirtualNetwork(clock, archipelago(HOSTS, script));
  const receptions: { sentAt: number; hosts: Set<string> }[] = [];
  let duplicates = 0;
  const session = new VirtualSession(clock, {
    scheme,
    meetAt: [network.node(SOURCE).host.ip],
    open: (host, port) => network.node(host).ports.open(port),
    onDatagram: (host, payload) => {
      const hosts = receptions[payload.readUInt32BE()]?.hosts;
      if (hosts?.has(host)) duplicates++;
      hosts?.add(host);
    },
  });
  for (const host of network.nodes.keys()) clock.after(script() * JOIN_WITHIN_MS, () => session.join(host));
  if (scheme === "cim") session.startServer(SOURCE);
  clock.runFor(WARM_UP_MS + script() * 1000);

  const [role, fate] = event.split(" ") as [RoleName, string];
  if (event === "partition heals") {
    // Every other backbone router is parted from the rest.
    const isOdd = (name: string): boolean => Number(name.slice(1)) % 2 === 1;
    const cut = network.topology.links.filter(({ a, b }) => a[0] === "r" && b[0] === "r" && isOdd(a) !== isOdd(b));
    for (const { a, b } of cut) network.setLink(a, b, false);
    clock.runFor(PARTITION_MS);
    for (const { a, b } of cut) network.setLink(a, b, true);
  } else if (event === "server restarts") {
    session.server?.stop();
    clock.after(WATCH_MS / 3, () => session.startServer(SOURCE));
  } else {
    const statuses = session.statuses();
    const holders = [...statuses].filter(
      ([host, status]) => host !== SOURCE && HOLDS[role](status, [...statuses.values()]),
    );
    const [victim] = holders[Math.floor(script() * holders.length)] ?? [];
    if (victim === undefined) return undefined;
    session[fate === "leaves" ? "leave" : "kill"](victim);
  }

  const eventAt = clock.now();
  const stream = every(clock, PACKET_INTERVAL_MS, () => {
    const payload = Buffer.alloc(4);
    payload.writeUInt32BE(receptions.push({ sentAt: clock.now(), hosts: new Set([SOURCE]) }) - 1);
    session.member(SOURCE).send(payload);
  });
  clock.runFor(WATCH_MS);
  stream.cancel();
  clock.runFor(1000);
  const lastMissed = receptions.findLast(({ hosts }) => hosts.size < session.members.size);
  const outageMs = (lastMissed?.sentAt ?? eventAt) - eventAt;
  return { scheme, event, seed, outageMs, hasRecovered: lastMissed !== receptions.at(-1), duplicates };
}
