// What the embedded switch does beyond, or apart from, real BMv2.
import { once } from "node:events";
import { credentials, status } from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { LOOPBACK_CHANNEL } from "../../bmv2/dataplane-client.js";
import { loadPipeline } from "../../bmv2/embedded/server/pipeline.js";
import { startEmbeddedSwitch } from "../../bmv2/embedded/start.js";
import { until } from "../../common/until.js";
import { DataplaneInterfaceClient } from "../../p4/runtime/generated/dataplane.js";
import { P4Info } from "../../p4/runtime/generated/p4info.js";
import {
  SetForwardingPipelineConfigRequest_Action as Action,
  EncodedPipelineRequest,
  EncodedPipelineResponse,
  GetForwardingPipelineConfigRequest,
  LegacyDeviceConfig,
  P4RuntimeService,
} from "../../p4/runtime/generated/p4runtime.js";
import { runCli, startCli } from "../support/cli.js";
import { expectAccepted, startBench } from "./support/bench.js";
import { group, loadTour } from "./support/programs.js";
import { RawClient } from "./support/raw-client.js";
import { fieldsOf, tourPacket } from "./support/tour.js";

const tour = loadTour();
const encodedP4info = P4Info.encode(tour.p4info).finish();
const marking = (value) => tour.entry("by_exact", { a: 0 }, ["mark", { value }]);

test("switches share a compiled program but no state, and may be re-entered from onFrame", async (context) => {
  const config = () => ({ p4info: Buffer.from(encodedP4info), p4DeviceConfig: Buffer.from(tour.json) });
  expect(new Set([config(), config()].map(loadPipeline)).size).toBe(1);
  const [first, second] = [await startBench(context, "embedded", tour), await startBench(context, "embedded", tour)];
  await expectAccepted(first.client.insert(marking(1), group(1, [2, 20], [3, 30])));
  await expectAccepted(second.client.insert(marking(2)));
  const seen = [];
  second.onFrame = (port, frame) => seen.push(["second", port, fieldsOf({ frame }).c]);
  first.onFrame = (port, frame) => {
    if (port !== 1) for (const { running } of [second, first]) running.inject(1, tourPacket("exact"));
    seen.push(["first", port, fieldsOf({ frame })[port === 1 ? "c" : "b"]]);
  };
  first.running.inject(1, tourPacket("multicast", { a: 1 }));
  const nested = [
    ["second", 1, 2],
    ["first", 1, 1],
  ];
  expect(seen).toEqual([...nested, ["first", 2, 20], ...nested, ["first", 3, 30]]);
});

test("a stopped switch forwards nothing, ends its streams and frees its address", async (context) => {
  const { running, client, frames } = await startBench(context, "embedded", tour);
  const spec = { name: "again", deviceId: 1, grpcAddress: running.grpcAddress, onFrame: () => {} };
  await expect(startEmbeddedSwitch(spec)).rejects.toThrow(`cannot listen on ${running.grpcAddress}: it is in use`);
  await running.stop();
  running.inject(1, tourPacket("exact"));
  expect(frames).toEqual([]);
  expect(await client.next()).toHaveProperty("ended");
  await (await startEmbeddedSwitch(spec)).stop();
});

test("a wrong device id, a foreign P4Info and an unknown primitive are refused by name, and the old pipeline stays", async (context) => {
  const { client, connect, pass } = await startBench(context, "embedded", tour);
  const stranger = Object.assign(connect(), { deviceId: 7n });
  expect(await stranger.bid(5)).toBe("NOT_FOUND");
  expect((await stranger.setPipeline(tour)).error.details).toBe("This switch has the device id 1, not 7");
  const refusalWith = async (text, other) =>
    (await client.setPipeline({ ...tour, json: Buffer.from(`${tour.json}`.replaceAll(text, other)) })).error.details;
  expect(await refusalWith("In.by_lpm", "In.other")).toContain('disagree on the table "In.by_lpm"');
  expect(await refusalWith('"assign"', '"teleport"')).toContain('does not support the primitive "teleport"');
  expect(fieldsOf(await pass(tourPacket("exact"))).c).toBe(0xdead);
});

test("P4Info comes back whole, and a device config may be in the tutorials' wrapper", async (context) => {
  const { client, pass } = await startBench(context, "embedded", tour);
  const call = (method, request) =>
    new Promise((resolve, reject) => {
      const { path } = P4RuntimeService[method];
      client.stub.makeUnaryRequest(path, Buffer.from, Buffer.from, request.finish(), (error, reply) =>
        error ? reject(error) : resolve(reply),
      );
    });
  const unknownField = Buffer.of(0xf8, 0x06, 0x01);
  const p4DeviceConfig = Buffer.concat([
    Buffer.of(8, 1),
    LegacyDeviceConfig.encode({ deviceData: tour.json }).finish(),
  ]);
  const config = { p4info: Buffer.concat([encodedP4info, unknownField]), p4DeviceConfig };
  await expectAccepted(client.insert(marking(4)));
  const request = { deviceId: 1n, electionId: client.electionId, action: Action.RECONCILE_AND_COMMIT, config };
  await call("setForwardingPipelineConfig", EncodedPipelineRequest.encode(request));
  const reply = await call(
    "getForwardingPipelineConfig",
    GetForwardingPipelineConfigRequest.encode({ deviceId: 1n, responseType: 0 }),
  );
  expect(config.p4info.equals(EncodedPipelineResponse.decode(reply).config.p4info)).toBe(true);
  expect(fieldsOf(await pass(tourPacket("exact"))).c).toBe(4);
});

test("random stays within its bounds, log_msg logs, and a failed assert costs one packet", async (context) => {
  const { running, frames, log } = await startBench(context, "embedded", tour);
  for (let count = 0; count < 300; count++) running.inject(1, tourPacket("random"));
  expect(new Set(frames.splice(0).map((output) => fieldsOf(output).b))).toEqual(new Set([10, 11, 12, 13]));
  for (const a of [0, 1]) running.inject(1, tourPacket("assert", { a, e: -2 }));
  expect(frames.map((output) => fieldsOf(output).a)).toEqual([1]);
  expect(log).toEqual([
    "a is 0 and e is -2",
    "dropped a packet from port 1: an assert statement failed",
    "a is 1 and e is -2",
  ]);
});

test("p4cast switch serves P4Runtime and one data-plane client, until it is interrupted", async () => {
  const anyPort = "127.0.0.1:0";
  const { child, output, exited } = startCli([
    "switch",
    "--grpc",
    anyPort,
    "--dataplane",
    anyPort,
    "--device-id",
    "3",
    "--cpu-port",
    "510",
  ]);
  await until("the switch's addresses", () => output.stdout.includes("\n"));
  const [grpcAddress, dataplaneAddress] = output.stdout.match(/127\.0\.0\.1:\d+/g);
  const client = new RawClient({ grpcAddress, deviceId: 3 });
  const dataplane = new DataplaneInterfaceClient(dataplaneAddress, credentials.createInsecure(), LOOPBACK_CHANNEL);
  onTestFinished(() => [client, dataplane].forEach((each) => void each.close()));
  await client.bid(1);
  await client.setPipeline(tour);

  const stream = dataplane.packetStream();
  for (const [id, deviceId, op] of [
    [1n, 4n, "exact"],
    [2n, 3n, "punt"],
    [3n, 3n, "exact"],
  ]) {
    stream.write({ id, deviceId, port: 5, packet: tourPacket(op) });
  }
  const [{ id, port, packet }] = await once(stream, "data");
  expect([id, port, Buffer.from(packet)]).toEqual([3n, 1, tourPacket("exact", { c: 0xdead })]);
  expect(Buffer.from((await client.next()).packet.payload)).toEqual(tourPacket("punt"));
  expect((await once(dataplane.packetStream(), "error"))[0].code).toBe(status.RESOURCE_EXHAUSTED);

  stream.on("error", () => {});
  child.kill("SIGINT");
  expect(await exited).toMatchObject({ status: 0, stderr: "dropped a frame for the device id 4: this switch has 3\n" });
});

test.each([
  [["--grpc", "9559"], "write HOST:PORT"],
  [["--grpc", "127.0.0.1:0", "--dataplane", "127.0.0.1:70000"], "write HOST:PORT"],
  [["--cpu-port", "511"], "from 1 to 510"],
])("p4cast switch %j is bad input", async (args, words) => {
  expect(await runCli(["switch", ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(words) });
});
