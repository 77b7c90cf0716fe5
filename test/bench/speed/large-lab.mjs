import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { packageFile } from "../../../dist/common/package-files.js";
import { loadTopology } from "../../../dist/topo/load.js";
import { compare, interleave, note, summary } from "./figures.mjs";
import { BMV2, hasBmv2, launchBmv2, start, startSwitch } from "./switches.mjs";
import { randomChannels } from "./workload.mjs";

const RUNS = 3;
const SAY_PEAK = 'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';

/** `p4cast run`, from the start of the process to its end. */
async function runOnce(scenario) {
  const args = ["--import", SAY_PEAK, packageFile("dist/cli/main.js"), "run", scenario, "--json"];
  const linesMs = [performance.now()];
  const child = start(process.execPath, args, { stdio: "pipe" });
  const report = text(child.stdout);
  let said = "";
  for await (const line of createInterface(child.stderr)) {
    linesMs.push(performance.now());
    said += `${line}\n`;
  }
  assert.deepEqual(await child.ended, [0, null], said);
  assert(JSON.parse(await report).ok, "the channel was not delivered");
  return {
    megabytes: (1024 * /^peak (\d+)$/m.exec(said)[1]) / 1e6,
    seconds: (linesMs.at(-1) - linesMs[0]) / 1000,
    silence: Math.max(...linesMs.slice(1).map((ms, line) => ms - linesMs[line])) / 1000,
  };
}

/** With the pipeline, and no entries. */
async function megabytesOfBmv2() {
  const { child, client } = await startSwitch(launchBmv2());
  await client.pushPipeline();
  const kibibytes = Number(execFileSync("ps", ["-o", "rss=", "-p", `${child.pid}`]));
  client.close();
  await child.stop();
  return (1024 * kibibytes) / 1e6;
}

export async function largeLab({ topology: source, folder }) {
  const { topology } = loadTopology(source);
  const scenario = join(folder, "large.json");
  const channels = randomChannels(topology, 1, 10);
  const steps = [{ send: { channel: channels[0].name, count: 100 } }];
  writeFileSync(scenario, JSON.stringify({ version: 1, topology: source, channels, steps }));
  const { ours, bmv2 } = await interleave(
    { ours: () => runOnce(scenario), bmv2: hasBmv2 && megabytesOfBmv2 },
    { runs: RUNS },
  );
  const all = (field) => ours.map((run) => run[field]);
  const bySwitch = all("megabytes").map((total) => total / topology.switches.length);
  if (bmv2) compare("peak memory a switch", "MB", bySwitch, "BMv2", bmv2, { atMost: 0.1 });
  else note(`peak memory a switch: ${summary(bySwitch, "MB")}; BMv2 is skipped: ${BMV2} is not on PATH`);
  note(
    `the whole run: ${summary(all("seconds"), "s")}; longest time without progress shown: ${summary(all("silence"), "s")}`,
  );
}
