import type { ServiceError } from "@grpc/grpc-js";
import type { Update } from "../../p4/runtime/entities.js";
import { type Uint128, WriteRequest_Atomicity } from "../../p4/runtime/generated/p4runtime.js";
import type { Schema } from "../../p4/runtime/schema.js";
import { encodeUpdate } from "../../p4/runtime/update-codec.js";
import type { Connection } from "./connection.js";
import { failuresIn, RpcError, WriteError, type WriteFailure } from "./errors.js";

/** grpc-js hangs when the error trailer of a batch passes about 64 KB, and one error takes up to about 200 bytes. */
export const DEFAULT_BATCH_SIZE = 250;
/** One batch is on its way while the switch works on another. */
const BATCHES_IN_FLIGHT = 2;

export async function writeUpdates(
  connection: Connection,
  schema: Schema,
  electionId: Uint128,
  updates: readonly Update[],
  batchSize: number,
): Promise<void> {
  const encoded = updates.map((update) => encodeUpdate(update, schema));
  const failures: WriteFailure[][] = [];
  let broken: RpcError | undefined;
  let next = 0;
  const sendBatches = async (): Promise<void> => {
    while (next < updates.length && !broken) {
      const start = next;
      next += batchSize;
      const request = {
        deviceId: connection.deviceId,
        electionId,
        updates: encoded.slice(start, start + batchSize),
        atomicity: WriteRequest_Atomicity.CONTINUE_ON_ERROR,
      };
      try {
        await connection.call((metadata, options, done) => connection.stub.write(request, metadata, options, done));
      } catch (error) {
        const refused = failuresIn(error as ServiceError, updates.slice(start, start + batchSize), schema);
        if (refused.length > 0) failures[start / batchSize] = refused;
        else broken ??= new RpcError(`cannot write to ${connection.address}`, error as ServiceError);
      }
    }
  };
  await Promise.all(Array.from({ length: BATCHES_IN_FLIGHT }, sendBatches));
  if (broken) throw broken;
  if (failures.length > 0) throw new WriteError(connection.address, failures.flat());
}
