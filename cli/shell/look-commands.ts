import { stringify } from "yaml";
import { formatIpv4 } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import { describePairs, type ReadableEntry } from "../../p4/runtime/describe.js";
import { columns } from "../output/columns.js";
import { describeSessions } from "../output/islands.js";
import { describeRoutes } from "../output/radio.js";
import { describeState } from "../output/results.js";
import { describeChannel } from "../output/tree.js";
import type { Context, ShellCommand } from "./command.js";

export function describeEntry({ match, priority, action, params }: ReadableEntry): string {
  const rank = priority === undefined ? "" : ` [priority ${priority}]`;
  return `${describePairs(match) || "any"}${rank} → ${action}(${describePairs(params)})`;
}

const NO_CHANNELS = "There is no channel; add one with: channel NAME SOURCE GROUP [HOST...]\n";

async function nodes({ operator, print }: Context): Promise<void> {
  const { switches, hosts } = operator.lab.scenario.topology;
  const { failed, radio } = await operator.overview();
  const state = (name: string): string => (failed.includes(name) ? "failed" : "up");
  const switchRows = switches.map(({ name, loopback, legacy, label = "" }) => [
    name,
    formatIpv4(loopback),
    state(name) + (legacy ? ", legacy" : ""),
    label,
  ]);
  const hostRows = hosts.map(({ name, ip, switch: at, port }) => [
    name,
    formatIpv4(ip),
    state(name),
    radio?.positions[name]?.map(Math.round).join(", ") ?? `${at}:${port}`,
  ]);
  print(columns([["switch", "loopback", "state"], ...switchRows, ["host", "address", "state", "at"], ...hostRows]));
}

async function links({ operator, print }: Context): Promise<void> {
  const seen = (await operator.overview()).links;
  const rows = operator.lab.scenario.topology.links.map(
    ({ a, b, portA, portB, cost, reverseCost, delayMs, loss }, at) => {
      const { up, packets } = required(seen[at], "link");
      return [
        `${a}:${portA}`,
        `${b}:${portB}`,
        up ? "up" : "down",
        cost === reverseCost ? cost : `${cost}/${reverseCost}`,
        `${delayMs}ms`,
        loss,
        packets,
      ];
    },
  );
  print(columns([["from", "to", "state", "cost", "delay", "loss", "packets"], ...rows]));
}

async function channels({ operator, print }: Context): Promise<void> {
  const { channels: named, streaming } = await operator.overview();
  const names = new Set(named.map(({ name }) => name));
  const learned = operator.lab.controller.channels().filter(({ name }) => !names.has(name));
  const rows = [...named, ...learned.map((channel) => ({ ...channel, members: channel.receivers }))].map(
    ({ name, source, group, scheme, members }) => [
      name + (streaming.includes(name) ? " (streaming)" : ""),
      source,
      group,
      scheme,
      members.join(" "),
    ],
  );
  print(rows.length > 0 ? columns([["channel", "source", "group", "scheme", "members"], ...rows]) : NO_CHANNELS);
}

function tree({ operator: { lab }, print }: Context, name?: string): void {
  const shown = name === undefined ? lab.controller.channels() : [lab.controller.channel(name)];
  print(
    shown.map((channel) => describeChannel(channel, (host) => lab.network.attachment(host).switch)).join("") ||
      NO_CHANNELS,
  );
}

async function islands({ operator, print }: Context, name?: string): Promise<void> {
  const sessions = Object.entries((await operator.lab.sessions()) ?? {});
  const shown = sessions.filter(([channel]) => name === undefined || channel === name);
  print(describeSessions(Object.fromEntries(shown)) || NO_CHANNELS);
}

async function tables({ operator, print }: Context, switchName: string, only?: string): Promise<void> {
  const { entries, groups } = await operator.lab.controller.readTables(switchName);
  const byTable = new Map<string, string[]>();
  const add = (table: string, line: string): unknown => byTable.get(table)?.push(line) ?? byTable.set(table, [line]);
  for (const entry of entries) add(entry.table, describeEntry(entry));
  for (const [id, ports] of Object.entries(groups)) add("groups", `${id} → ${ports ? `ports ${ports}` : "no port"}`);
  const shown = [...byTable].filter(([table]) => only === undefined || table === only);
  print(
    shown.map(([table, lines]) => `${table}\n${lines.map((line) => `  ${line}\n`).join("")}`).join("") ||
      "No entries.\n",
  );
}

async function counters({ operator: { lab }, print }: Context, switchName?: string): Promise<void> {
  type Tallies = Readonly<Record<string, { readonly packets: number | bigint }>>;
  const total = (tallies: Tallies): number =>
    Object.values(tallies).reduce((sum, { packets }) => sum + Number(packets), 0);
  const listed = (drops: Tallies): string =>
    Object.entries(drops)
      .map(([reason, { packets }]) => `${reason} ${packets}`)
      .join(", ") || "none";
  if (switchName === undefined) {
    const rows = lab.scenario.topology.switches.map(async ({ name }) => {
      if (!lab.network.isSwitchUp(name)) return [name, "failed"];
      const { received, sent, drops } = await lab.controller.readCounters(name);
      return [name, total(received), total(sent), listed(drops)];
    });
    return print(columns([["switch", "packets in", "packets out", "drops"], ...(await Promise.all(rows))]));
  }
  const { received, sent, drops } = await lab.controller.readCounters(switchName);
  const { links: all, hosts } = lab.scenario.topology;
  const peers = new Map([
    ...hosts.filter((host) => host.switch === switchName).map(({ port, name }) => [String(port), name] as const),
    ...all.filter(({ a }) => a === switchName).map(({ portA, b }) => [String(portA), b] as const),
    ...all.filter(({ b }) => b === switchName).map(({ portB, a }) => [String(portB), a] as const),
  ]);
  const rows = Object.keys({ ...received, ...sent }).map((port) => [
    port,
    peers.get(port) ?? "",
    ...[received[port], sent[port]].flatMap((traffic) => [traffic?.packets ?? 0, traffic?.bytes ?? 0]),
  ]);
  print(
    `${columns([["port", "to", "packets in", "bytes in", "packets out", "bytes out"], ...rows])}  drops: ${listed(drops)}\n`,
  );
}

async function state({ operator: { lab }, print }: Context): Promise<void> {
  await lab.settled({ drained: true });
  const running = lab.scenario.topology.switches.filter(({ name }) => lab.network.isSwitchUp(name));
  const counts = await Promise.all(
    running.map(async ({ name }) => [name, await lab.controller.readState(name)] as const),
  );
  print(describeState(Object.fromEntries(counts)));
}

function inspect({ operator, print }: Context, scheme: string): void {
  const known = operator.lab.controller.inspect()[scheme];
  print(
    known
      ? stringify(JSON.parse(JSON.stringify(known)), { lineWidth: 0 })
      : `${scheme} keeps nothing across channels.\n`,
  );
}

export const LOOK_COMMANDS: readonly ShellCommand[] = [
  { usage: "nodes", summary: "list the switches and hosts", run: nodes },
  { usage: "links", summary: "list the links between switches", needs: "wires", run: links },
  { usage: "channels", summary: "list the channels and their members", needs: "channels", run: channels },
  {
    usage: "tree [CHANNEL]",
    summary: "draw a channel's tree, with each switch's role",
    needs: "switchScheme",
    run: tree,
  },
  { usage: "tree [CHANNEL]", summary: "list the islands, their roles and the bridges", needs: "islands", run: islands },
  {
    usage: "routes",
    summary: "list the primary and backup routes of the test traffic",
    needs: "pairs",
    run: async ({ operator, print }) =>
      print(describeRoutes(required(await operator.lab.radioResults(), "routes"), "Routes")),
  },
  { usage: "tables SWITCH [TABLE]", summary: "read a switch's entries and multicast groups", run: tables },
  { usage: "counters [SWITCH]", summary: "read packets and drops, by switch or by port", run: counters },
  { usage: "state", summary: "count each switch's multicast entries", needs: "wires", run: state },
  { usage: "inspect SCHEME", summary: "show what a scheme keeps across channels", needs: "switchScheme", run: inspect },
];
