import { type ServiceError, status } from "@grpc/grpc-js";
import { P4castError } from "../../common/errors.js";
import { describeKey } from "../../p4/runtime/describe.js";
import type { Update } from "../../p4/runtime/entities.js";
import { Error as UpdateError } from "../../p4/runtime/generated/p4runtime.js";
import { Status } from "../../p4/runtime/generated/rpc.js";
import type { Schema } from "../../p4/runtime/schema.js";

const FAILURES_NAMED = 3;

/** A call that failed as a whole. After DEADLINE_EXCEEDED, a write may still have been applied. */
export class RpcError extends P4castError {
  override readonly name: string = "RpcError";
  /** The name of the gRPC status, such as UNAVAILABLE. */
  readonly status: string;
  readonly details: string;

  constructor(doing: string, cause: Pick<ServiceError, "code" | "details">) {
    const name = statusName(cause.code);
    super("switch", `${doing}: ${name}${cause.details ? ` (${cause.details})` : ""}`, { cause });
    this.status = name;
    this.details = cause.details;
  }
}

export interface WriteFailure {
  readonly update: Update;
  /** The name of the gRPC status, such as ALREADY_EXISTS. */
  readonly status: string;
  /** Names the table and the key. */
  readonly message: string;
}

/** Some updates were refused. All the others were applied. */
export class WriteError extends P4castError {
  override readonly name: string = "WriteError";
  readonly failures: readonly WriteFailure[];

  constructor(address: string, failures: readonly WriteFailure[]) {
    const named = failures.slice(0, FAILURES_NAMED).map(({ message }) => message);
    if (failures.length > FAILURES_NAMED) named.push(`and ${failures.length - FAILURES_NAMED} more`);
    super("switch", `${address} refused to ${named.join("; ")}`);
    this.failures = failures;
  }
}

function statusName(code: number): string {
  return status[code] ?? `status ${code}`;
}

/** A failed batch is a bare UNKNOWN, with one result for each update in a trailer. Empty without that trailer. */
export function failuresIn(error: ServiceError, batch: readonly Update[], schema: Schema): WriteFailure[] {
  const [trailer] = error.metadata?.get("grpc-status-details-bin") ?? [];
  if (!Buffer.isBuffer(trailer)) return [];
  const { details } = Status.decode(trailer);
  return batch.flatMap((update, index) => {
    const detail = details[index];
    const { canonicalCode, message: reason } = UpdateError.decode(detail?.value ?? new Uint8Array());
    if (canonicalCode === status.OK) return [];
    const name = statusName(canonicalCode);
    const message = `${update.type} ${describeKey(update.entity, schema)}: ${name}${reason ? ` (${reason})` : ""}`;
    return [{ update, status: name, message }];
  });
}
