// The same entries and seeded packets through real BMv2 and the embedded switch. `npm run record:bmv2` records anew.
import { createHash } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Table } from "../../bmv2/embedded/engine/table.js";
import { packageFile } from "../../common/package-files.js";
import { expectAccepted, spelt, startBench } from "./support/bench.js";
import { directDevice } from "./support/direct-device.js";
import { pipelineWorkload } from "./support/pipeline-workload.js";
import { tourWorkload } from "./support/tour-workload.js";

const RECORDING = process.env.npm_lifecycle_event === "record:bmv2";
const WAIT_MS = 20_000;

const hexOf = (bytes) => Buffer.from(bytes).toString("hex");
const sha256 = (text) => createHash("sha256").update(text).digest("hex");

function spell({ port, frame, packet, line }) {
  if (packet)
    return `cpu ${packet.metadata.map(({ metadataId, value }) => `${metadataId}=${hexOf(value)}`)} ${hexOf(packet.payload)}`;
  return line ?? `${port} ${hexOf(frame)}`;
}

function allCounters({ p4info }) {
  const direct = p4info.directCounters.map(({ directTableId }) => ({
    directCounterEntry: { tableEntry: { tableId: directTableId } },
  }));
  return [{ counterEntry: {} }, ...direct];
}

/** The outputs of one packet are sorted, since BMv2's egress threads race. */
function playEmbedded(workload) {
  const device = directDevice(workload);
  const outputs = workload.packets.map((input) => device.send(input).map(spell).sort());
  return { outputs, counters: spelt(device.read(...allCounters(workload.program))) };
}

/**
 * BMv2 does not say when it is done with a packet, so the next is sent once the expected number of outputs is in.
 * One too many then shows among those of a later packet: a workload ends with a packet that comes out.
 */
async function playBmv2(context, { program, inserts, modifies, packets }, expected) {
  const bench = await startBench(context, "bmv2", program);
  const { client, running } = bench;
  await expectAccepted(client.insert(...inserts));
  await expectAccepted(client.modify(...modifies));
  const [outputs, arrived, arrivals] = [[], [], new EventEmitter()];
  client.onMessage = (message) => arrivals.emit("output", arrived.push(spell(message)));
  bench.onFrame = (port, frame) => client.onMessage({ port, frame });
  for (const [at, input] of packets.entries()) {
    if (input.packet) client.send(input);
    else running.inject(input.port, input.frame);
    const signal = AbortSignal.timeout(WAIT_MS);
    while (arrived.length < expected[at].length && !signal.aborted)
      await once(arrivals, "output", { signal }).catch(() => {});
    outputs.push(arrived.splice(0).sort());
    expect(expected[at], `packet ${at}, ${spell(input)}`).toEqual(outputs[at]);
  }
  return { outputs, readCounters: async () => spelt(await client.read(...allCounters(program))) };
}

/** Keeps the start of a hash of each packet's outputs. Line ends are left out of the program's, as git may change them. */
function recordingOf({ program, inserts, modifies, packets }, { outputs, counters }) {
  return {
    program: sha256(program.json.toString().replaceAll("\r\n", "\n")),
    inputs: sha256([...spelt([...inserts, ...modifies]), ...packets.map(spell)].join("\n")),
    counters: sha256(counters.join("\n")),
    outputs: outputs.map((each) => (each.length === 0 ? "-" : sha256(each.join("\n")).slice(0, 8))).join(" "),
  };
}

describe.each([
  ["pipeline", pipelineWorkload],
  ["tour", tourWorkload],
])("%s", (name, makeWorkload) => {
  const file = packageFile(`test/fixtures/embedded/${name}.recording.json`);

  test("real BMv2 gives the same frames, packet-ins and counters", async (context) => {
    const workload = makeWorkload();
    const { outputs: expected, counters } = playEmbedded(workload);
    const { outputs, readCounters } = await playBmv2(context, workload, expected);
    await expect.poll(readCounters, { timeout: WAIT_MS }).toEqual(counters);
    const recording = recordingOf(workload, { outputs, counters: await readCounters() });
    if (RECORDING) writeFileSync(file, `${JSON.stringify(recording, null, 2)}\n`);
  });

  test("the recording of real BMv2 is reproduced", () => {
    const workload = makeWorkload();
    const recorded = JSON.parse(readFileSync(file, "utf8"));
    const replayed = recordingOf(workload, playEmbedded(workload));
    const advice = "the recording is of another program or other packets: npm run record:bmv2";
    expect([replayed.program, replayed.inputs], advice).toEqual([recorded.program, recorded.inputs]);
    expect(replayed.outputs.split(" ")).toEqual(recorded.outputs.split(" "));
    expect(replayed.counters).toBe(recorded.counters);
  });

  test("the packets hit an entry in every table", () => {
    const lookup = vi.spyOn(Table.prototype, "lookup");
    onTestFinished(() => lookup.mockRestore());
    const workload = makeWorkload();
    playEmbedded(workload);
    const hit = new Set(lookup.mock.contexts.filter((_, call) => lookup.mock.results[call].value));
    expect(hit.size).toBe(workload.program.p4info.tables.length);
  });
});
