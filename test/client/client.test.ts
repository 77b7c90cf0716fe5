import { firstValueFrom, skip } from "rxjs";
import { describe, expect, onTestFinished, test } from "vitest";
import { startEmbeddedSwitch } from "../../bmv2/embedded/start.js";
import { startNativeSwitch } from "../../bmv2/native.js";
import { until } from "../../common/until.js";
import { P4RuntimeClient } from "../../controller/client/client.js";
import { ETHER_TYPE_PACKET_OUT, PORT_ECHO, PUNT } from "../../p4/constants.js";
import { loadPipeline } from "../../p4/pipeline.js";
import { ipv4Frame } from "../../p4/wire/ipv4.js";
import { SWITCH_KINDS } from "../support/lab.js";
import { needs } from "../support/tools.js";

const pipeline = loadPipeline();
const inserts = (...entities) => entities.map((entity) => ({ type: "insert", entity }));
const route = (value, prefixLength = 32) => ({
  table: "route",
  match: { destination: { value, prefixLength } },
  action: "via",
  params: { port: 1 },
});

describe.for(SWITCH_KINDS)("the client on %s", (kind) => {
  async function start(context, { push = true } = {}) {
    if (kind === "bmv2") needs(context, "simple_switch_grpc");
    const spec = { name: "s1", deviceId: 7, cpuPort: 300, onFrame: () => {} };
    const device = await (kind === "bmv2" ? startNativeSwitch(spec) : startEmbeddedSwitch(spec));
    onTestFinished(() => device.stop());
    const connect = async (electionId) => {
      const client = await P4RuntimeClient.connect({ address: device.grpcAddress, deviceId: 7, pipeline, electionId });
      onTestFinished(() => client.close());
      return client;
    };
    const client = await connect(10n);
    if (push) await client.pushPipeline();
    return { client, connect, device };
  }

  test("knows its pipeline by the cookie", async (context) => {
    const { client } = await start(context, { push: false });
    expect(await client.hasPipeline()).toBe(false);
    await client.pushPipeline();
    expect(await client.hasPipeline()).toBe(true);
  });

  test("takes part in arbitration", async (context) => {
    const { client, connect } = await start(context);
    const backup = await connect(5n);
    expect(await firstValueFrom(backup.arbitration$)).toEqual({ role: "backup", highestElectionId: 10n });
    await expect(backup.write(inserts(route(1)))).rejects.toMatchObject({ status: "PERMISSION_DENIED" });
    await expect(connect(10n)).rejects.toMatchObject({ status: "INVALID_ARGUMENT" });
    const promotion = firstValueFrom(backup.arbitration$.pipe(skip(1)));
    client.close();
    expect((await promotion).role).toBe("primary");
  });

  test("reads back every kind of entity as it was written", async (context) => {
    const { client } = await start(context);
    const irdr = (1n << 319n) | 5n;
    const entries = [
      route(0x0a000000, 8),
      { table: "port_out", match: { port: 0 }, action: "to_host", params: { source: 0, destination: 2 ** 48 - 1 } },
      {
        table: "dom_irdr_0",
        match: { port: 1, neighbour: 0, row: { low: 0, high: 9 }, filter: { value: irdr, mask: irdr } },
        priority: 3,
        action: "match_0",
        params: { irdr, next_row: 10, tunnel: 0 },
      },
    ];
    const group = { multicastGroup: 9, replicas: [{ port: 0, instance: 2 }] };
    const session = { cloneSession: 4, replicas: [{ port: 3, instance: 0 }] };
    const meter = { meter: "data_meter", index: 2, limit: { rate: 1000, burst: 10 } };
    await client.write([...inserts(...entries, group, session), { type: "modify", entity: meter }]);
    expect(await client.readEntries()).toEqual(expect.arrayContaining(entries));
    expect(await client.readEntries("route")).toEqual([entries[0]]);
    expect(await client.readMulticastGroups()).toEqual([group]);
    expect(await client.readCloneSessions()).toEqual([session]);
    expect(await client.readMeter("data_meter", [2, 3])).toEqual([meter, { meter: "data_meter", index: 3 }]);
    await client.write([...entries, group, session].map((entity) => ({ type: "delete", entity })));
    expect([...(await client.readEntries()), ...(await client.readMulticastGroups())]).toEqual([]);
  });

  test("names each refused update of a write that would overflow one trailer, and applies the rest", async (context) => {
    const { client } = await start(context);
    const routes = Array.from({ length: 2000 }, (_, index) => route(0x0a000000 + index));
    await client.write(inserts(...routes));
    const error = await client.write(inserts(...routes, route("11.0.0.1"))).catch((thrown) => thrown);
    expect(error.failures.map(({ update }) => update.entity)).toEqual(routes);
    expect(error.message).toMatch(/insert route\(destination=10\.0\.0\.0\/32\): ALREADY_EXISTS.*and 1997 more/);
    expect(await client.readEntries("route")).toHaveLength(2001);
  });

  test("carries packets both ways, and reads counters", async (context) => {
    const { client, device } = await start(context);
    const packets = [];
    client.packets$.subscribe((packet) => packets.push(packet));
    const payload = Buffer.from("a frame of any kind");
    // BMv2 drops packets for a moment after it has been given a pipeline.
    await until("the echo", () => {
      client.sendPacket({ payload, metadata: { marker: ETHER_TYPE_PACKET_OUT, port: PORT_ECHO } });
      return packets.length > 0;
    });
    expect(packets[0]).toEqual({ payload, metadata: { port: 300, reason: PUNT.echo } });
    const params = { in_port: 1, group_id: 9 };
    await client.write(
      inserts({ table: "channel", match: { source: "10.0.0.1", group: "232.0.0.1" }, action: "replicate", params }),
    );
    const frame = ipv4Frame(2, 4, { source: 0x0a000001, destination: 0xe8000001, protocol: 17, payload });
    device.inject(1, frame);
    await until("the count", async () => (await client.readDirectCounters("channel"))[0].packets === 1);
    expect((await client.readCounter("received"))[1]).toEqual({ packets: 1, bytes: frame.length });
  });

  test("ends with its switch", async (context) => {
    const { client, device } = await start(context);
    await device.stop();
    expect((await client.ended).message).toContain(device.grpcAddress);
    await expect(client.readEntries()).rejects.toMatchObject({ code: "switch" });
    expect(client.sendPacket({ payload: Buffer.alloc(20), metadata: {} })).toBe(false);
  });
});
