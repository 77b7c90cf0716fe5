import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PcapReader } from "../../bmv2/embedded/pcap.js";
import { until } from "../../common/until.js";
import { P4RuntimeClient } from "../../controller/client/client.js";
import { loadPipeline } from "../../p4/pipeline.js";
import { runCli, scratchFolder, startCli } from "../support/cli.js";

/** Each record is [seconds, fraction, frame, its length on the wire]. */
function pcap(records, { order = "LE", magic = 0xa1b2_c3d4, linkType = 1 } = {}) {
  const words = (...values) => {
    const bytes = Buffer.alloc(4 * values.length);
    for (const [at, value] of values.entries()) bytes[`writeUInt32${order}`](value, 4 * at);
    return bytes;
  };
  return Buffer.concat([
    words(magic, 0, 0, 0, 65_535, linkType),
    ...records.flatMap(([seconds, fraction, frame, length = frame.length]) => [
      words(seconds, fraction, frame.length, length),
      frame,
    ]),
  ]);
}

function framesIn(path) {
  const reader = new PcapReader(path);
  const frames = [];
  try {
    for (let frame = reader.next(); frame; frame = reader.next()) frames.push(frame.toString("hex"));
  } finally {
    reader.close();
  }
  return frames;
}

const numbered = (number) =>
  Buffer.from(
    number
      .toString(16)
      .padStart(8, "0")
      .repeat(16 + (number % 20)),
    "hex",
  );

test("p4cast switch forwards from files to files, in the order of the frames' times", async () => {
  const cwd = scratchFolder();
  // More than one chunk of a file, and more than one turn of the switch.
  const frames = Array.from({ length: 9000 }, (_, number) => numbered(number));
  const every = (parity, ticks) => frames.flatMap((frame, n) => (n % 2 === parity ? [[7, n * ticks, frame]] : []));
  writeFileSync(join(cwd, "a_in.pcap"), pcap(every(0, 1)));
  writeFileSync(join(cwd, "b_in.pcap"), pcap(every(1, 1000), { order: "BE", magic: 0xa1b2_3c4d }));
  const ports = ["-i", "1@a", "-i", "2@b", "--interface", "3@c"];
  const { output } = startCli(["switch", "--grpc", "127.0.0.1:0", "--use-files", "3", ...ports], { cwd });
  await until("the switch to listen", () => output.stdout.includes("data plane in files"));
  const [address] = /127\.0\.0\.1:\d+/.exec(output.stdout);
  const client = await P4RuntimeClient.connect({ address, deviceId: 0, pipeline: loadPipeline() });
  await client.pushPipeline();
  // A radio port passes on any frame as it is.
  const entities = [
    { multicastGroup: 9, replicas: [3, 4].map((port) => ({ port, instance: 0 })) },
    ...[1, 2].map((port) => ({ table: "port_in", match: { port }, action: "from_radio", params: { group_id: 9 } })),
  ];
  await client.write(entities.map((entity) => ({ type: "insert", entity })));
  await until("the files to be read", () => output.stdout.includes("read "));
  client.close();
  expect(output.stdout).toContain("read 9000 frames and wrote 9000\n");
  expect(framesIn(join(cwd, "c_out.pcap"))).toEqual(frames.map((frame) => frame.toString("hex")));
  expect(framesIn(join(cwd, "a_out.pcap"))).toEqual([]);
});

const whole = pcap([[0, 0, numbered(1)]]);
test.for([
  [Buffer.alloc(0), "too short"],
  [Buffer.alloc(100, "x"), "not a pcap file"],
  [pcap([], { magic: 0x0a0d_0d0a }), "pcapng"],
  [pcap([], { linkType: 113 }), "link type is 113"],
  [pcap([[0, 0, numbered(1), 1500]]), "captured in part"],
  [whole.subarray(0, 30), "ends inside a frame"],
  [whole.subarray(0, -1), "ends inside a frame"],
  [Buffer.from(whole).fill(255, 32, 36), "damaged"],
])("a file that cannot be played is refused: %$", ([content, message]) => {
  const path = join(scratchFolder(), "a_in.pcap");
  writeFileSync(path, content);
  expect(() => framesIn(path)).toThrow(message);
});

test.for([
  [["-i", "1@a"], "need each other"],
  [["--use-files", "0", "-i", "1@b"], "expected b_in.pcap"],
  [["--use-files", "0", "-i", "1@a", "-i", "2@a"], "a name of its own"],
  [["--use-files", "0", "-i", "1@a", "--cpu-port", "1"], "is the CPU port"],
])("wrong flags are refused before a file is replaced: %$", async ([flags, message]) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "a_in.pcap"), whole);
  writeFileSync(join(cwd, "a_out.pcap"), "kept");
  const { status, stderr } = await runCli(["switch", "--grpc", "127.0.0.1:0", ...flags], { cwd });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(message) });
  expect(readFileSync(join(cwd, "a_out.pcap"), "utf8")).toBe("kept");
});
