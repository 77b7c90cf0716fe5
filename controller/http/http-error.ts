import { type ErrorCode, P4castError } from "../../common/errors.js";

const STATUS_OF: Readonly<Record<ErrorCode, number>> = {
  "bad-input": 400,
  "missing-tool": 503,
  switch: 503,
  timeout: 504,
};

/** A refusal that has its own status. Its message is meant for the client. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }
}

/** Undefined for a fault of ours, whose text the client does not get. */
export function refusalFor(error: unknown): HttpError | undefined {
  if (error instanceof HttpError) return error;
  return error instanceof P4castError ? new HttpError(STATUS_OF[error.code], error.message) : undefined;
}
