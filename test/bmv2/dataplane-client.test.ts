import { Server, ServerCredentials, status } from "@grpc/grpc-js";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { DataplaneClient } from "../../bmv2/dataplane-client.js";
import { FramePacer } from "../../bmv2/frame-pacer.js";
import { until } from "../../common/until.js";
import { DataplaneInterfaceService } from "../../p4/runtime/generated/dataplane.js";
import { ETHER_TYPE, encodeEthernet } from "../../p4/wire/ethernet.js";

afterEach(() => void vi.useRealTimers());

/** A client of a server that hands each new stream to `packetStream`. */
async function connect(packetStream) {
  const server = new Server();
  server.addService(DataplaneInterfaceService, { packetStream });
  const port = await new Promise((resolve) =>
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
  );
  const received = [];
  const client = new DataplaneClient(`127.0.0.1:${port}`, 7, (out, frame) => received.push([out, String(frame)]));
  onTestFinished(() => {
    client.close();
    server.forceShutdown();
  });
  return { client, received };
}

const refuse = (call) => call.emit("error", { code: status.UNAVAILABLE, details: "not ready" });

test("a frame sent just as the switch gets its pipeline is not lost with the refused stream", async () => {
  const calls = [];
  const { client, received } = await connect((call) => {
    if (calls.push(call) > 1) call.on("data", (request) => call.write({ ...request, port: Number(request.deviceId) }));
  });
  await until("the first stream", () => calls.length > 0);
  client.inject(1, Buffer.from("early"));
  refuse(calls[0]);
  await until("the frame", () => received.length > 0);
  client.inject(1, Buffer.from("late"));
  await until("the next frame", () => received.length > 1);
  expect(received).toEqual([
    [7, "early"],
    [7, "late"],
  ]);
});

test("frames for a blank switch are dropped, and it is heard as soon as it is ready", async () => {
  let refusals = 0;
  const { client, received } = await connect((call) => {
    if (refusals++ < 3) return refuse(call);
    call.write({ id: 0n, deviceId: 7n, port: 2, packet: Buffer.from("packet-out") });
    call.on("data", (request) => call.write(request));
  });
  client.inject(1, Buffer.from("stale"));
  await until("the packet-out", () => received.length > 0);
  client.inject(1, Buffer.from("fresh"));
  await until("the echo", () => received.length > 1);
  expect(received.map(([, text]) => text)).toEqual(["packet-out", "fresh"]);
});

test("probes do not wait behind data", async () => {
  const { client } = await connect(() => {});
  for (let count = 0; count < 40; count++) client.inject(1, Buffer.alloc(60));
  client.inject(
    1,
    encodeEthernet({ destination: 1, source: 2, etherType: ETHER_TYPE.probe, payload: Buffer.alloc(8) }),
  );
  expect(client.backlog).toBe(8);
});

test("the pacer lets one frame in for each that leaves the busiest port, and gives up on those that never do", () => {
  vi.useFakeTimers();
  const written = [];
  const pacer = new FramePacer((frame) => written.push(frame));
  const frames = Array.from({ length: 100 }, (_, index) => index);
  for (const frame of frames) pacer.add(frame);
  expect([written.length, pacer.backlog]).toEqual([32, 68]);
  for (const port of [1, 2, 3, 1, 2, 3]) pacer.noteOutput(port);
  expect(written).toHaveLength(34);
  vi.runAllTimers();
  expect(written).toEqual(frames);
});
