import { P4castError } from "../../common/errors.js";
import { describeKey } from "./describe.js";
import type { Entity, Replica, Update } from "./entities.js";
import * as wire from "./generated/p4runtime.js";
import { idOf, type Schema } from "./schema.js";
import { encodeTableEntry } from "./table-codec.js";
import { decodeValue } from "./values.js";

const TYPES = { insert: wire.Update_Type.INSERT, modify: wire.Update_Type.MODIFY, delete: wire.Update_Type.DELETE };

function encodeEntity(entity: Entity, schema: Schema, keyOnly: boolean): wire.Entity {
  if ("table" in entity) return { tableEntry: encodeTableEntry(entity, schema, !keyOnly) };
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

/** Checks the update against the P4Info, so that a mistake is named before anything is sent. */
export function encodeUpdate({ type, entity }: Update, schema: Schema): wire.Update {
  try {
    return { type: TYPES[type], entity: encodeEntity(entity, schema, type === "delete") };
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
