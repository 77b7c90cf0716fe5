import type { ServiceError } from "@grpc/grpc-js";
import type { CloneSession, MeterSetting, MulticastGroup, TableEntry, Traffic } from "../../p4/runtime/entities.js";
import * as wire from "../../p4/runtime/generated/p4runtime.js";
import { idOf, type Schema } from "../../p4/runtime/schema.js";
import { decodeTableEntry } from "../../p4/runtime/table-codec.js";
import { decodeReplicas } from "../../p4/runtime/update-codec.js";
import type { Connection } from "./connection.js";
import { RpcError } from "./errors.js";

async function read(connection: Connection, entities: wire.Entity[]): Promise<wire.Entity[]> {
  if (entities.length === 0) return [];
  try {
    return await connection.call<wire.Entity[]>((metadata, options, done) => {
      const parts: wire.Entity[][] = [];
      return connection.stub
        .read({ deviceId: connection.deviceId, entities }, metadata, options)
        .on("data", (response: wire.ReadResponse) => parts.push(response.entities))
        .on("error", (error: ServiceError) => done(error, []))
        .on("end", () => done(null, parts.flat()));
    });
  } catch (error) {
    throw new RpcError(`cannot read from ${connection.address}`, error as ServiceError);
  }
}

function trafficOf(data: wire.CounterData | undefined): Traffic {
  return { packets: Number(data?.packetCount ?? 0), bytes: Number(data?.byteCount ?? 0) };
}

export async function readEntries(connection: Connection, schema: Schema, tables: string[]): Promise<TableEntry[]> {
  const ids = tables.length === 0 ? [0] : tables.map((table) => idOf(schema.tables.get(table)));
  const found = await read(
    connection,
    ids.map((tableId) => ({ tableEntry: wire.TableEntry.create({ tableId }) })),
  );
  return found.flatMap(({ tableEntry }) => (tableEntry ? [decodeTableEntry(tableEntry, schema)] : []));
}

export async function readDirectCounters(
  connection: Connection,
  schema: Schema,
  table: string,
): Promise<(TableEntry & Traffic)[]> {
  // Asking for counter data with the entries works on servers that cannot read direct counters by wildcard.
  const tableEntry = wire.TableEntry.create({ tableId: idOf(schema.tables.get(table)), counterData: {} });
  const found = await read(connection, [{ tableEntry }]);
  return found.flatMap(({ tableEntry: entry }) =>
    entry ? [{ ...decodeTableEntry(entry, schema), ...trafficOf(entry.counterData) }] : [],
  );
}

export async function readMulticastGroups(connection: Connection): Promise<MulticastGroup[]> {
  const multicastGroupEntry = wire.MulticastGroupEntry.create();
  const found = await read(connection, [{ packetReplicationEngineEntry: { multicastGroupEntry } }]);
  return found.flatMap(({ packetReplicationEngineEntry: entry }) => {
    const group = entry?.multicastGroupEntry;
    return group ? [{ multicastGroup: group.multicastGroupId, replicas: decodeReplicas(group.replicas) }] : [];
  });
}

export async function readCloneSessions(connection: Connection): Promise<CloneSession[]> {
  const cloneSessionEntry = wire.CloneSessionEntry.create();
  const found = await read(connection, [{ packetReplicationEngineEntry: { cloneSessionEntry } }]);
  return found.flatMap(({ packetReplicationEngineEntry: entry }) => {
    const session = entry?.cloneSessionEntry;
    return session ? [{ cloneSession: session.sessionId, replicas: decodeReplicas(session.replicas) }] : [];
  });
}

export async function readCounter(connection: Connection, schema: Schema, name: string): Promise<Traffic[]> {
  const found = await read(connection, [{ counterEntry: { counterId: idOf(schema.counters.get(name)) } }]);
  const byIndex: Traffic[] = [];
  for (const { counterEntry } of found)
    byIndex[Number(counterEntry?.index?.index ?? 0)] = trafficOf(counterEntry?.data);
  return byIndex;
}

export async function readMeter(
  connection: Connection,
  schema: Schema,
  meter: string,
  indexes: readonly number[],
): Promise<MeterSetting[]> {
  const meterId = idOf(schema.meters.get(meter));
  const wanted = indexes.map((index) => ({ meterEntry: { meterId, index: { index: BigInt(index) } } }));
  return (await read(connection, wanted)).map(({ meterEntry: entry }) => ({
    meter,
    index: Number(entry?.index?.index ?? 0),
    ...(entry?.config && { limit: { rate: Number(entry.config.pir), burst: Number(entry.config.pburst) } }),
  }));
}
