import { P4castError } from "../../common/errors.js";
import { describeKey } from "./describe.js";
import type { Entity, Replica, TableEntry, Update } from "./entities.js";
import * as wire from "./generated/p4runtime.js";
import type { ProtoWriter } from "./proto-writer.js";
import { idOf, type Schema } from "./schema.js";
import { encodeTableEntry } from "./table-codec.js";
import { decodeValue } from "./values.js";

const TYPES = { insert: wire.Update_Type.INSERT, modify: wire.Update_Type.MODIFY, delete: wire.Update_Type.DELETE };
/** Field numbers: of WriteRequest, of Update, and of Entity. */
const FIELD = { updates: 4, type: 1, entity: 2, tableEntry: 2 } as const;

function messageFor(entity: Exclude<Entity, TableEntry>, schema: Schema, keyOnly: boolean): wire.Entity {
  if ("meter" in entity) {
    const { rate, burst } = entity.limit ?? {};
    const config =
      rate === undefined || burst === undefined
        ? undefined
        : { cir: BigInt(rate), cburst: BigInt(burst), pir: BigInt(rate), pburst: BigInt(burst) };
    const meterId = idOf(schema.meters.get(entity.meter));
    return { meterEntry: { meterId, index: { index: BigInt(entity.index) }, config } };
  }
  const replicas = keyOnly ? [] : entity.replicas.map(({ port, instance }) => ({ egressPort: port, instance }));
  return {
    packetReplicationEngineEntry:
      "multicastGroup" in entity
        ? { multicastGroupEntry: { multicastGroupId: entity.multicastGroup, replicas } }
        : { cloneSessionEntry: { sessionId: entity.cloneSession, replicas, classOfService: 0, packetLengthBytes: 0 } },
  };
}

/** Appends it as a field of a WriteRequest. It is checked against the P4Info, so a mistake is named before it is sent. */
export function encodeUpdate(out: ProtoWriter, { type, entity }: Update, schema: Schema): void {
  try {
    const update = out.open(FIELD.updates);
    out.uint32(FIELD.type, TYPES[type]);
    if ("table" in entity) {
      const outer = out.open(FIELD.entity);
      const inner = out.open(FIELD.tableEntry);
      encodeTableEntry(out, entity, schema, type !== "delete");
      out.close(inner);
      out.close(outer);
    } else {
      out.bytes(FIELD.entity, wire.Entity.encode(messageFor(entity, schema, type === "delete")).finish());
    }
    out.close(update);
  } catch (error) {
    if (!(error instanceof P4castError)) throw error;
    throw new P4castError("bad-input", `cannot ${type} ${describeKey(entity)}: ${error.message}`);
  }
}

export function decodeReplicas(replicas: readonly wire.Replica[]): Replica[] {
  return replicas.map(({ egressPort, port, instance }) => ({
    port: port?.length ? Number(decodeValue(port, { name: "port", bitwidth: 32 })) : (egressPort ?? 0),
    instance,
  }));
}
