// Arbitration, pipelines and the stream, on the embedded switch and on real BMv2 alike.
import { describe, expect, test } from "vitest";
import { until } from "../../common/until.js";
import {
  SetForwardingPipelineConfigRequest_Action as Action,
  GetForwardingPipelineConfigRequest_ResponseType as ResponseType,
} from "../../p4/runtime/generated/p4runtime.js";
import { SWITCH_KINDS } from "../support/lab.js";
import { expectAccepted, spelt, startBench } from "./support/bench.js";
import { bytes, group, loadTour } from "./support/programs.js";
import { fieldsOf, tourPacket } from "./support/tour.js";

const tour = loadTour();
const entry = tour.entry("by_exact", { a: 1 }, ["mark", { value: 5 }]);
const hexOf = (value) => Buffer.from(value).toString("hex");

describe.each(SWITCH_KINDS)("%s", (kind) => {
  test("the highest election id is primary, and a backup takes over when it leaves", async (context) => {
    const { client: first, connect } = await startBench(context, kind, tour);
    const [second, third] = [connect(), connect()];
    expect(await second.bid(9)).toBe("OK 9");
    expect(await first.standing()).toBe("ALREADY_EXISTS 9");
    expect(await third.bid(5)).toBe("ALREADY_EXISTS 9");
    expect(await connect().bid(5)).toBe("INVALID_ARGUMENT");
    expect(await first.insert(entry)).toBe("PERMISSION_DENIED");
    expect((await third.setPipeline(tour)).code).toBe("PERMISSION_DENIED");
    expect(await second.insert(entry)).toEqual(["OK"]);
    expect(await first.read(tour.entry("by_exact"))).toHaveLength(1);

    second.close();
    expect([await third.standing(), await first.standing()]).toEqual(["OK 5", "ALREADY_EXISTS 5"]);
    expect(await first.bid(0, 1)).toBe("OK 0");
    expect(await third.standing()).toBe("ALREADY_EXISTS 0");
    first.stream.end();
    expect([await first.standing(), await third.standing()]).toEqual(["OK", "OK 5"]);
  });

  test("a device takes 16 clients", async (context) => {
    const { connect } = await startBench(context, kind);
    for (let id = 16; id > 1; id--) await connect().bid(id);
    expect(await connect().bid(1)).toBe("ALREADY_EXISTS 16");
    expect(await connect().bid(17)).toBe("RESOURCE_EXHAUSTED");
  });

  test("a blank switch refuses reads and writes, then keeps its pipeline and cookie", async (context) => {
    const { client } = await startBench(context, kind);
    expect(await client.write(1, [entry], { electionId: { low: 1n } })).toBe("PERMISSION_DENIED");
    await client.bid(1);
    expect(await client.insert(entry)).toBe("FAILED_PRECONDITION");
    expect(await client.read(entry)).toBe("FAILED_PRECONDITION");
    expect((await client.getPipeline(ResponseType.COOKIE_ONLY)).code).toBe("FAILED_PRECONDITION");
    expect((await client.setPipeline(tour, { action: Action.UNSPECIFIED })).code).toBe("INVALID_ARGUMENT");

    expect((await client.setPipeline(tour, { cookie: 2n ** 63n })).code).toBe("OK");
    const parts = async (type) => {
      const { p4info, p4DeviceConfig, cookie } = (await client.getPipeline(type)).response.config;
      return [p4info?.tables.length, tour.json.equals(p4DeviceConfig), cookie.cookie];
    };
    const tables = tour.p4info.tables.length;
    expect(await parts(ResponseType.ALL)).toEqual([tables, true, 2n ** 63n]);
    expect(await parts(ResponseType.COOKIE_ONLY)).toEqual([undefined, false, 2n ** 63n]);
    expect(await parts(ResponseType.P4INFO_AND_COOKIE)).toEqual([tables, false, 2n ** 63n]);
    expect(await parts(ResponseType.DEVICE_CONFIG_AND_COOKIE)).toEqual([undefined, true, 2n ** 63n]);
    expect(await client.write(1, [entry], { atomicity: 1 })).toBe("UNIMPLEMENTED");
  });

  test("a new pipeline starts empty, and a saved one waits for its commit", async (context) => {
    const { client, pass } = await startBench(context, kind, tour);
    const marking = async () => fieldsOf(await pass(tourPacket("exact", { a: 1 }))).c;
    await expectAccepted(client.insert(entry, group(1, [1])));
    expect((await client.setPipeline(tour, { action: Action.VERIFY })).code).toBe("OK");
    expect(await marking()).toBe(5);
    expect((await client.setPipeline(tour, { action: Action.VERIFY_AND_SAVE })).code).toBe("OK");
    expect(await marking()).toBe(5);
    expect((await client.setPipeline(tour, { action: Action.COMMIT })).code).toBe("OK");
    expect(await marking()).toBe(0xdead);
    expect(await client.read(tour.entry("by_exact"), group(0))).toEqual([]);
  });

  test("packet-in and packet-out carry unaligned metadata, for the primary only", async (context) => {
    const { client: backup, connect, running, frames } = await startBench(context, kind, tour);
    const primary = connect();
    await primary.bid(2);
    await backup.standing();
    running.inject(300, tourPacket("punt"));
    const { metadata, payload } = (await primary.next()).packet;
    expect(metadata.map(({ value }) => hexOf(value))).toEqual(["012c", "05", "0100000000"]);
    expect(hexOf(payload)).toBe(hexOf(tourPacket("punt")));

    const packetOut = (metadataId, port, last) => ({
      packet: { payload: bytes(last), metadata: [{ metadataId, value: bytes(port) }] },
    });
    backup.send(packetOut(1, 3, 0xaa));
    expect(await backup.bid(0)).toBe("ALREADY_EXISTS 2");
    for (const message of [packetOut(9, 3, 0xbb), packetOut(1, 512, 0xcc), packetOut(1, 3, 0xdd)])
      primary.send(message);
    await until("the packet-out", () => frames.length > 0);
    expect(frames.map(({ port, frame }) => [port, hexOf(frame)])).toEqual([[3, "0180dd"]]);
    expect(primary.inbox).toEqual([]);
  });

  test("an entry that no packet hits is reported when its idle timeout ends", async (context) => {
    const { client } = await startBench(context, kind, tour);
    const aging = (priority, idleTimeoutNs, call) => tour.entry("by_ternary", {}, call, { priority, idleTimeoutNs });
    const call = ["mark", { value: 1 }];
    const entries = [aging(1, 3_600_000_000_000n, call), aging(2, 1_000_000n, call)];
    await expectAccepted(client.insert(...entries));
    const { tableEntry } = (await client.next()).idleTimeoutNotification;
    expect(spelt(tableEntry.map((each) => ({ tableEntry: each })))).toEqual(spelt([aging(2, 1_000_000n)]));
    expect(spelt(await client.read(tour.entry("by_ternary")))).toEqual(spelt(entries));
  });

  test("digests come in lists, without repeats until they are acknowledged", async (context) => {
    const { client, pass } = await startBench(context, kind, tour);
    const digestId = tour.id("digests", "sample_t");
    const minute = 60_000_000_000n;
    const subscription = {
      digestEntry: { digestId, config: { maxListSize: 2, maxTimeoutNs: minute, ackTimeoutNs: minute } },
    };
    expect(await client.modify(subscription)).toEqual(["NOT_FOUND"]);
    expect(await client.insert(subscription, subscription)).toEqual(["OK", "ALREADY_EXISTS"]);
    expect(spelt(await client.read({ digestEntry: { digestId } }))).toEqual(spelt([subscription]));
    const listAfter = async (...samples) => {
      for (const d of samples) await pass(tourPacket("digest", { d }));
      const { listId, data } = (await client.next()).digest;
      return {
        listId,
        samples: data.map(({ struct }) => struct.members.map(({ bitstring }) => hexOf(bitstring)).join()),
      };
    };
    const first = await listAfter(1, 1, 0x1234);
    expect(first.samples).toEqual(["01,07", "1234,07"]);
    expect((await listAfter(1, 0x1234, 2, 3)).samples).toEqual(["02,07", "03,07"]);
    client.send({ digestAck: { digestId, listId: first.listId } });
    // BMv2 applies an acknowledgement later, and by reference: another message on the stream could overwrite it.
    await until("an acknowledged sample to come again", async () => {
      for (const d of [1, 4]) await pass(tourPacket("digest", { d }));
      return client.inbox.length > 0;
    });
    expect((await listAfter()).samples.toSorted()).toEqual(["01,07", "04,07"]);
  });
});
