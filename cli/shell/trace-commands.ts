import type { Trace } from "../../lab/trace/trace.js";
import { describeSend } from "../output/results.js";
import type { Context, ShellCommand } from "./command.js";
import { describeEntry } from "./look-commands.js";

/** A path without a branch stays at one depth, so that a long one fits the screen. */
function describeTrace({ hops, truncated, delivery }: Trace, withEntries: boolean): string {
  const children = new Map<number | undefined, number[]>();
  for (const [index, { parent }] of hops.entries()) children.set(parent, [...(children.get(parent) ?? []), index]);
  const lines: string[] = [];
  const stack = (children.get(undefined) ?? []).toReversed().map((index) => ({ index, lead: "", indent: "" }));
  for (let item = stack.pop(); item; item = stack.pop()) {
    const { index, lead, indent } = item;
    const { from, to, header, entries = [] } = hops[index] as Trace["hops"][number];
    const tables =
      withEntries || entries.length === 0 ? "" : `; hit ${[...new Set(entries.map(({ table }) => table))].join(" ")}`;
    lines.push(`${lead}${from} → ${to}: ${header.summary}, TTL ${header.ttl}${tables}`);
    const next = children.get(index) ?? [];
    if (withEntries) {
      const filter = header.shim && "filter" in header.shim ? [`filter ${header.shim.filter}`] : [];
      const details = [...filter, ...entries.map((entry) => `${entry.table}: ${describeEntry(entry)}`)];
      lines.push(...details.map((detail) => `${indent}${next.length > 1 ? "│" : " "}   ${detail}`));
    }
    for (const [place, child] of next.toReversed().entries()) {
      const [branch, below] = next.length === 1 ? ["", ""] : place === 0 ? ["└─ ", "   "] : ["├─ ", "│  "];
      stack.push({ index: child, lead: indent + branch, indent: indent + below });
    }
  }
  if (hops.length === 0) lines.push("The packet did not leave its source.");
  if (truncated) lines.push(`Only the first ${hops.length} hops are shown.`);
  return `${lines.join("\n")}\n${describeSend(delivery)}`;
}

async function trace({ operator, signal, print }: Context, what: object, entries: string | undefined): Promise<void> {
  print(describeTrace(await operator.trace(what, signal), entries !== undefined));
}

export const TRACE_COMMANDS: readonly ShellCommand[] = [
  {
    usage: "trace CHANNEL [entries]",
    summary: "follow one packet hop by hop; with entries, print each that it hit",
    needs: "wires",
    run: (context, channel, entries) => trace(context, { channel }, entries),
  },
  {
    usage: "trace FROM TO [entries]",
    summary: "follow one packet hop by hop",
    needs: "pairs",
    run: (context, from, to, entries) => trace(context, { from, to }, entries),
  },
];
