import { expect, onTestFinished } from "vitest";
import { startEmbeddedSwitch } from "../../../bmv2/embedded/start.js";
import { startNativeSwitch } from "../../../bmv2/native.js";
import { LAB_CPU_PORT } from "../../../bmv2/running-switch.js";
import { until } from "../../../common/until.js";
import { Entity } from "../../../p4/runtime/generated/p4runtime.js";
import { needs } from "../../support/tools.js";
import { RawClient } from "./raw-client.js";

/** A switch of either kind that ends with the test. With a program, it also has a primary client that has loaded it. */
export async function startBench(context, kind, program = undefined) {
  if (kind === "bmv2") needs(context, "simple_switch_grpc");
  const bench = { frames: [], log: [], onFrame: (port, frame) => bench.frames.push({ port, frame }) };
  const running = await (kind === "bmv2" ? startNativeSwitch : startEmbeddedSwitch)({
    name: "s1",
    deviceId: 1,
    cpuPort: LAB_CPU_PORT,
    holdsFrames: true,
    onFrame: (port, frame) => bench.onFrame(port, frame),
    onLog: (line) => bench.log.push(line),
  });
  onTestFinished(() => running.stop());
  const connect = () => {
    const client = new RawClient(running);
    onTestFinished(() => client.close());
    return client;
  };
  /** Sends a frame that is known to come out once. */
  const pass = async (frame) => {
    running.inject(7, frame);
    await until("a frame", () => bench.frames.length > 0);
    return bench.frames.shift();
  };
  const client = connect();
  if (program) {
    expect(await client.bid(1)).toBe("OK 1");
    expect((await client.setPipeline(program)).error).toBeNull();
  }
  return Object.assign(bench, { running, connect, pass, client });
}

/** Entities as a sorted list of texts, which are the same just when the entities are. */
export function spelt(entities) {
  if (!Array.isArray(entities)) return entities;
  const plain = (_, value) => {
    if (typeof value === "bigint") return `${value}`;
    return value?.type === "Buffer" ? Buffer.from(value.data).toString("hex") : value;
  };
  const again = (entity) => Entity.decode(Buffer.from(Entity.encode(Entity.create(entity)).finish()));
  return entities.map((entity) => JSON.stringify(again(entity), plain)).sort();
}

export async function expectAccepted(codes) {
  expect([...new Set([await codes].flat())]).toEqual(["OK"]);
}
