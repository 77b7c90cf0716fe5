import type { IncomingMessage, ServerResponse } from "node:http";
import { messageOf } from "../../common/errors.js";
import { HttpError } from "./http-error.js";

const MAX_BODY_BYTES = 256 * 1024;

export async function readJson(request: IncomingMessage): Promise<unknown> {
  // No form can send this type, and no other site's script can without our leave.
  if (!/^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? "")) {
    throw new HttpError(415, 'send JSON, with "Content-Type: application/json"');
  }
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > MAX_BODY_BYTES) {
      throw new HttpError(413, `a request holds at most ${MAX_BODY_BYTES} bytes`, { connection: "close" });
    }
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch (error) {
    throw new HttpError(400, `the request is not JSON: ${messageOf(error)}`);
  }
}

export function writeJson(
  response: ServerResponse,
  status: number,
  value: unknown,
  headers: Readonly<Record<string, string>> = {},
): void {
  const body = `${JSON.stringify(value)}\n`;
  response.writeHead(status, { ...headers, "content-type": "application/json; charset=utf-8" }).end(body);
}
