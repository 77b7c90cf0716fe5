import type { Budget, Resources } from "../../controller/resources/resources.js";
import { columns } from "./columns.js";

const HEADINGS: Readonly<Record<keyof Budget, string>> = {
  tcamBits: "TCAM bits",
  sramBits: "SRAM bits",
  groups: "groups",
  extraPasses: "extra passes",
};
const PARTS = Object.keys(HEADINGS) as (keyof Budget)[];

export function describeResources({ fits, budget, switches, unserved }: Resources): string {
  const rows = Object.entries(switches).map(([name, use]) => {
    const over = use.over.map((part) => HEADINGS[part as keyof Budget] ?? `table ${part}`);
    return [name, use.entries, ...PARTS.map((part) => use[part]), over.length > 0 ? `over: ${over.join(", ")}` : ""];
  });
  const table = columns([
    ["switch", "entries", ...PARTS.map((part) => HEADINGS[part])],
    ...rows,
    ["budget", "", ...PARTS.map((part) => budget[part])],
  ]);
  const missed = Object.entries(unserved).flatMap(([channel, causes]) =>
    Object.entries(causes).map(([host, cause]) => `${channel} does not reach ${host}: ${cause}\n`),
  );
  const verdict = `It ${fits ? "fits" : "does not fit"}. Calculated from the P4Info's widths, not by a target's compiler.`;
  return `${table}${missed.join("")}${verdict}\n`;
}
