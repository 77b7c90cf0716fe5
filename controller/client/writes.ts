import type { ServiceError } from "@grpc/grpc-js";
import type { Update } from "../../p4/runtime/entities.js";
import {
  P4RuntimeService,
  type Uint128,
  WriteRequest,
  WriteRequest_Atomicity,
} from "../../p4/runtime/generated/p4runtime.js";
import { ProtoWriter } from "../../p4/runtime/proto-writer.js";
import type { Schema } from "../../p4/runtime/schema.js";
import { encodeUpdate } from "../../p4/runtime/update-codec.js";
import type { Connection } from "./connection.js";
import { failuresIn, RpcError, WriteError, type WriteFailure } from "./errors.js";

/** grpc-js hangs when the error trailer of a batch passes about 64 KB, and one error takes up to about 200 bytes. */
export const DEFAULT_BATCH_SIZE = 250;
/** BMv2 applies one batch at a time, but reads and parses the next ones meanwhile. */
export const BATCHES_IN_FLIGHT = 8;

/** The `updates` fields of each request. All are checked before the first is sent. */
function encodeBatches(updates: readonly Update[], schema: Schema, batchSize: number): Buffer[] {
  const out = new ProtoWriter();
  const starts: number[] = [];
  for (let index = 0; index < updates.length; index++) {
    if (index % batchSize === 0) starts.push(out.length);
    encodeUpdate(out, updates[index] as Update, schema);
  }
  return starts.map((start, batch) => out.slice(start, starts[batch + 1]));
}

const heads = new WeakMap<Connection, { readonly electionId: Uint128; readonly bytes: Uint8Array }>();

/** The fields that all requests under one election id share. */
function headFor(connection: Connection, electionId: Uint128): Uint8Array {
  const known = heads.get(connection);
  if (known?.electionId === electionId) return known.bytes;
  const atomicity = WriteRequest_Atomicity.CONTINUE_ON_ERROR;
  const bytes = WriteRequest.encode({ deviceId: connection.deviceId, electionId, updates: [], atomicity }).finish();
  heads.set(connection, { electionId, bytes });
  return bytes;
}

export async function writeUpdates(
  connection: Connection,
  schema: Schema,
  electionId: Uint128,
  updates: readonly Update[],
  batchSize: number,
): Promise<void> {
  const batches = encodeBatches(updates, schema, batchSize).entries();
  const head = headFor(connection, electionId);
  const failures: WriteFailure[][] = [];
  let broken: RpcError | undefined;
  const sendBatches = async (): Promise<void> => {
    for (const [index, batch] of batches) {
      if (broken) return;
      try {
        await connection.send(P4RuntimeService.write.path, [head, batch]);
      } catch (error) {
        const sent = updates.slice(index * batchSize, (index + 1) * batchSize);
        const refused = failuresIn(error as ServiceError, sent, schema);
        if (refused.length > 0) failures[index] = refused;
        else broken ??= new RpcError(`cannot write to ${connection.address}`, error as ServiceError);
      }
    }
  };
  await (updates.length > batchSize
    ? Promise.all(Array.from({ length: BATCHES_IN_FLIGHT }, sendBatches))
    : sendBatches());
  if (broken) throw broken;
  if (failures.length > 0) throw new WriteError(connection.address, failures.flat());
}
