import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PcapReader, PcapWriter } from "../../../dist/bmv2/embedded/pcap.js";
import { packageFile } from "../../../dist/common/package-files.js";
import { until } from "../../../dist/common/until.js";
import { Lab } from "../../../dist/lab/lab.js";
import { scenarioFrom } from "../../../dist/lab/scenario/load.js";
import { compare, elapsedMs, interleave, note, summary } from "./figures.mjs";
import { BMV2, hasBmv2, launchBmv2, start, startSwitch, stateOf } from "./switches.mjs";
import { groupOf, SCHEMES } from "./workload.mjs";

const CHANNELS = 64;
const PAYLOAD_BYTES = 100;
/** Each takes about a second. BMv2 is given the first of the same frames. */
const FRAMES = { embedded: 400_000, bmv2: 10_000 };
const RUNS = 3;
const QUIET_MS = 400;
/** The switch that is measured is s2. It copies what comes from s1 to its host and to two other switches. */
const TOPOLOGY = {
  switches: { s1: {}, s2: {}, s3: {}, s4: {} },
  hosts: Object.fromEntries([1, 2, 3, 4].map((n) => [`h${n}`, { switch: `s${n}` }])),
  links: ["s1", "s3", "s4"].map((peer) => [peer, "s2"]),
};
const PORTS = [1, 2, 3, 4];
const COPIES = 3;

/** What s2 holds and receives in a lab. */
async function workloadFor(scheme) {
  const receivers = ["h2", "h3", "h4"];
  const channels = Array.from({ length: CHANNELS }, (_, n) => ({
    name: `c${n}`,
    source: "h1",
    group: groupOf(n),
    receivers,
  }));
  const lab = await Lab.start(scenarioFrom({ version: 1, topology: TOPOLOGY, scheme, channels }));
  await lab.settled({ drained: true });
  const frames = [];
  lab.network.frames$.subscribe(({ from, to, frame }) => {
    if (from === "s1" && to === "s2" && frame.length > PAYLOAD_BYTES) frames.push(Buffer.from(frame));
  });
  for (const { name } of channels) await lab.play({ kind: "send", channel: name, count: 1, size: PAYLOAD_BYTES });
  const state = await stateOf(lab, "s2");
  await lab.close();
  assert.equal(frames.length, CHANNELS);
  return { frames, state, inPort: lab.scenario.topology.links[0].portB };
}

/** Each frame ends in its number. */
function writeInputs(folder, side, { frames, inPort }) {
  for (const port of PORTS) {
    const file = new PcapWriter(join(folder, `${side}${port}_in.pcap`));
    for (let number = 0; port === inPort && number < FRAMES[side]; number++) {
      const frame = frames[number % frames.length];
      frame.writeUInt32BE(number, frame.length - 4);
      file.write(frame, number);
    }
    file.close();
  }
}

/** Keeps the copies of the frames that both sides are given. The time runs from the first frame to the last write. */
function readOutputs(paths) {
  const kept = new Set();
  let [count, firstMs, lastMs] = [0, Number.POSITIVE_INFINITY, 0];
  for (const [index, path] of paths.entries()) {
    const file = new PcapReader(path);
    for (let frame = file.next(); frame; frame = file.next()) {
      count++;
      firstMs = Math.min(firstMs, file.microseconds / 1000);
      lastMs = Math.max(lastMs, file.microseconds / 1000);
      if (frame.readUInt32BE(frame.length - 4) < FRAMES.bmv2) kept.add(`${index} ${frame.toString("latin1")}`);
    }
    lastMs = Math.max(lastMs, statSync(path).mtimeMs);
    file.close();
  }
  return { kept, count, ms: lastMs - firstMs };
}

async function forward(folder, side, workload, waitSeconds = 1) {
  const flags = ["--use-files", `${waitSeconds}`, ...PORTS.flatMap((port) => ["-i", `${port}@${side}${port}`])];
  const launchEmbedded = (address) =>
    start(process.execPath, [packageFile("dist/cli/main.js"), "switch", "--grpc", address, ...flags], { cwd: folder });
  const { child, client } = await startSwitch(side === "bmv2" ? launchBmv2(flags, { cwd: folder }) : launchEmbedded);
  let isDone = side === "bmv2";
  child.stdout.on("data", (text) => {
    isDone ||= text.includes("read ");
  });
  const setUpMs = await elapsedMs(async () => {
    await client.pushPipeline();
    for (const round of workload.state) await client.write(round);
  });
  client.close();
  if (setUpMs > 1000 * waitSeconds) {
    // The first frames may have met empty tables.
    await child.stop();
    return forward(folder, side, workload, 2 * waitSeconds);
  }
  const paths = PORTS.filter((port) => port !== workload.inPort).map((port) => join(folder, `${side}${port}_out.pcap`));
  const size = () => paths.reduce((sum, path) => sum + statSync(path).size, 0);
  await sleep(1000 * waitSeconds - setUpMs);
  const timeoutMs = 120_000;
  await until(`${side} to write frames`, () => isDone && size() > COPIES * PAYLOAD_BYTES, { timeoutMs });
  // BMv2 does not say when it has finished.
  for (let before = 0; before !== size(); await sleep(QUIET_MS)) before = size();
  await child.stop();
  const { kept, count, ms } = readOutputs(paths);
  return { kept, lost: 1 - count / (COPIES * FRAMES[side]), rate: (1000 * FRAMES[side]) / ms };
}

export async function packets({ folder }) {
  if (!hasBmv2) note(`BMv2 is skipped: ${BMV2} is not on PATH`);
  for (const scheme of SCHEMES) {
    const workload = await workloadFor(scheme);
    for (const side of Object.keys(FRAMES)) writeInputs(folder, side, workload);
    const { embedded, bmv2 } = await interleave(
      {
        embedded: () => forward(folder, "embedded", workload),
        bmv2: hasBmv2 && (() => forward(folder, "bmv2", workload)),
      },
      { runs: RUNS },
    );
    const rates = (runs) => runs.map(({ rate }) => rate);
    for (const { lost } of embedded) assert.equal(lost, 0, "the embedded switch lost frames");
    if (!bmv2) {
      note(`${scheme}: ${summary(rates(embedded), "a second")}`);
      continue;
    }
    for (const [run, { kept }] of bmv2.entries()) {
      for (const frame of kept) assert(embedded[run].kept.has(frame), "the two switches wrote different frames");
    }
    compare(scheme, "a second", rates(embedded), "BMv2", rates(bmv2), { atLeast: 10 });
    note(
      `  copies lost: none; BMv2: ${summary(
        bmv2.map(({ lost }) => 100 * lost),
        "%",
      )}, and the rest are the same`,
    );
  }
}
