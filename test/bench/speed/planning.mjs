import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { compare, interleave, note, rounded } from "./figures.mjs";
import { start } from "./switches.mjs";
import { SCHEMES } from "./workload.mjs";

const RUNS = 3;

async function planOnce(topology, scheme, count) {
  const script = fileURLToPath(new URL("plan-once.mjs", import.meta.url));
  const result = JSON.parse(await text(start(process.execPath, [script, topology, scheme, count]).stdout));
  for (const cause of result.causes) assert.match(cause, /^table \w+ of switch \S+ is full$/);
  return result;
}

export async function planning({ topology }) {
  for (const scheme of SCHEMES) {
    const sides = { few: () => planOnce(topology, scheme, 1000), many: () => planOnce(topology, scheme, 10_000) };
    const { few, many } = await interleave(sides, { runs: RUNS });
    for (const [field, unit] of Object.entries({ seconds: "s", megabytes: "MB" })) {
      const of = (runs) => runs.map((run) => run[field]);
      compare(`${scheme}, 10,000 channels`, unit, of(many), "1,000 channels", of(few), { atMost: 12 });
    }
    const [{ served, causes }] = many;
    if (served < 1)
      note(`  of the 10,000 channels' receivers, ${rounded(100 * (1 - served))}% are refused: ${causes.join("; ")}`);
  }
}
