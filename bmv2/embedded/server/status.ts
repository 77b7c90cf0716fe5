import { Metadata, type StatusObject, status } from "@grpc/grpc-js";
import { Error as UpdateError } from "../../../p4/runtime/generated/p4runtime.js";
import { Status } from "../../../p4/runtime/generated/rpc.js";

const ERROR_TYPE_URL = "type.googleapis.com/p4.v1.Error";

/**
 * A request that the switch turns down, with BMv2's status code. Keep the messages of updates short:
 * clients size their batches so that BMv2's errors fit in a trailer.
 */
export class Rejection extends Error {
  readonly code: status;
  readonly metadata: Metadata | undefined;

  constructor(code: status, message: string, metadata?: Metadata) {
    super(message);
    this.code = code;
    this.metadata = metadata;
  }
}

export function invalid(message: string): Rejection {
  return new Rejection(status.INVALID_ARGUMENT, message);
}

export function notFound(what: string): Rejection {
  return new Rejection(status.NOT_FOUND, `No such ${what}`);
}

export function alreadyExists(what: string): Rejection {
  return new Rejection(status.ALREADY_EXISTS, `The ${what} already exists`);
}

export function unimplemented(what: string): Rejection {
  return new Rejection(status.UNIMPLEMENTED, `No support for ${what}`);
}

/** BMv2 answers UNKNOWN to all that passes its P4Runtime front end and then fails in the switch proper. */
export function targetError(message: string): Rejection {
  return new Rejection(status.UNKNOWN, message);
}

export function byId<Item>(items: ReadonlyMap<number, Item>, id: number, kind: string): Item {
  const item = items.get(id);
  if (item === undefined) throw invalid(`No ${kind} has the id ${id}`);
  return item;
}

/** In a read, the id 0 asks for all. */
export function selected<Item>(items: ReadonlyMap<number, Item>, id: number, kind: string): Item[] {
  return id === 0 ? [...items.values()] : [byId(items, id, kind)];
}

/** Anything but a rejection is a fault of ours, which should cost one call and not the whole lab. */
export function asRejection(error: unknown): Rejection {
  return error instanceof Rejection ? error : new Rejection(status.INTERNAL, String(error));
}

export function statusOf(error: unknown): Partial<StatusObject> {
  const { code, message, metadata } = asRejection(error);
  return { code, details: message, metadata };
}

/** A failed batch: UNKNOWN, with the outcome of each update in the details. */
export function batchFailure(outcomes: readonly (Rejection | undefined)[]): Rejection {
  const details = outcomes.map((outcome) => ({
    typeUrl: ERROR_TYPE_URL,
    value: UpdateError.encode(UpdateError.create({ canonicalCode: outcome?.code, message: outcome?.message })).finish(),
  }));
  const metadata = new Metadata();
  const encoded = Status.encode({ code: status.UNKNOWN, message: "", details }).finish();
  metadata.set("grpc-status-details-bin", Buffer.from(encoded));
  return new Rejection(status.UNKNOWN, "", metadata);
}
