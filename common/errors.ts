/**
 * - `bad-input`: a file, flag or argument is wrong.
 * - `missing-tool`: the machine lacks a program, a privilege or a free resource.
 * - `switch`: a switch refused a request or could not be reached.
 * - `timeout`: a condition did not come true in time.
 */
export type ErrorCode = "bad-input" | "missing-tool" | "switch" | "timeout";

/** Every error that p4cast raises on purpose. Its message is meant for the user. */
export class P4castError extends Error {
  override readonly name: string = "P4castError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** For a look-up that an invariant guarantees. A miss is a fault of ours, not of the user's. */
export function required<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`internal error: missing ${what}`);
  return value;
}
