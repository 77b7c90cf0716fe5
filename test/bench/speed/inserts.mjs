import { spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { BATCHES_IN_FLIGHT, DEFAULT_BATCH_SIZE } from "../../../dist/controller/client/writes.js";
import { connectBare } from "./bare-switch.mjs";
import { compare, elapsedMs, interleave, note } from "./figures.mjs";
import { launchBmv2, start, startSwitch } from "./switches.mjs";

const PYTHON = process.env.P4CAST_PYTHON ?? "python3";
const CASES = [
  { batchSize: DEFAULT_BATCH_SIZE, count: 16_000, runs: 9, ofFinsy: { atLeast: 5 }, ofBare: { atLeast: 0.7 } },
  { batchSize: 1, count: 1000, runs: 5 },
];

function updates(type, count) {
  return Array.from({ length: count }, (_, number) => ({
    type,
    entity: {
      table: "channel",
      match: { source: 0x0a00_0001, group: 0xe800_0000 + number },
      action: "replicate",
      params: { in_port: 1 + (number % 8), group_id: 100 },
    },
  }));
}

function finsyOn(address) {
  const child = start(PYTHON, [fileURLToPath(new URL("finsy_inserts.py", import.meta.url)), address]);
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  const insert = async (count, batchSize) => {
    child.stdin.write(`${count} ${batchSize} ${BATCHES_IN_FLIGHT}\n`);
    const { value, done } = await answers.next();
    if (done) throw new Error("finsy ended before it had written its entries");
    return Number(value);
  };
  return { insert, stop: child.stop };
}

/** Each side has a BMv2 of its own. A refused insert or delete throws, so all entries did arrive. */
async function measure({ batchSize, count, runs, ofFinsy, ofBare }, hasFinsy) {
  const switches = await Promise.all([0, 1, 2].map(() => startSwitch(launchBmv2(), { batchSize })));
  for (const { client } of switches) await client.pushPipeline();
  const [{ client }, forBare, forFinsy] = switches;
  const bare = await connectBare(forBare.target);
  const finsy = hasFinsy && finsyOn(forFinsy.target.address);
  const [inserts, deletes] = [updates("insert", count), updates("delete", count)];
  const [bareInserts, bareDeletes] = [bare.encode(inserts, batchSize), bare.encode(deletes)];
  const rate = async (insert, clear) => {
    const ms = await elapsedMs(insert);
    await clear();
    return (1000 * count) / ms;
  };
  const sides = {
    ours: () =>
      rate(
        () => client.write(inserts),
        () => client.write(deletes),
      ),
    bare: () =>
      rate(
        () => bare.send(bareInserts),
        () => bare.send(bareDeletes),
      ),
    finsy: finsy && (async () => (1000 * count) / (await finsy.insert(count, batchSize))),
  };
  const rates = await interleave(sides, { runs, warmUps: 2 });
  const what = `batches of ${batchSize}`;
  if (finsy) compare(what, "a second", rates.ours, "finsy", rates.finsy, ofFinsy);
  compare(what, "a second", rates.ours, "encoded beforehand", rates.bare, ofBare);
  if (finsy) await finsy.stop();
  bare.close();
  await Promise.all(switches.map(({ child }) => child.stop()));
}

export async function inserts() {
  const hasFinsy = spawnSync(PYTHON, ["-c", "import finsy"]).status === 0;
  if (!hasFinsy) note(`finsy is skipped: ${PYTHON} cannot import it (P4CAST_PYTHON names another Python)`);
  for (const each of CASES) await measure(each, hasFinsy);
}
