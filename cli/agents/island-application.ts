import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Endpoint } from "../../agents/aodv/port-forward.js";
import { CHUNK_BYTES, StreamReader, StreamWriter } from "../../agents/island/byte-stream.js";
import type { Member } from "../../agents/island/member.js";
import { MAX_ISLAND_PAYLOAD_BYTES } from "../../agents/island/relay.js";
import { bindUdp, LOOPBACK } from "../../agents/runtime/udp-socket.js";
import { formatIpv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import { until } from "../../common/until.js";
import { EXIT } from "../exit-status.js";
import { say } from "./messages.js";

// The ways in which an ordinary application feeds and reads a session.

/** After a stall, at most this many chunks go out together. */
const MOST_BURST = 16;
const MAX_UNREAD_BYTES = 64 * 2 ** 20;

/** Gives a function that closes the socket. */
export async function connectPorts(
  member: Member,
  { listen, deliver }: { readonly listen?: number; readonly deliver?: Endpoint },
  complain: (topic: string, message: string) => void,
): Promise<() => void> {
  const socket = await bindUdp(LOOPBACK, listen ?? 0);
  const onError = (error: Error | null): void => void (error && complain("application", error.message));
  socket.on("error", onError);
  if (deliver)
    member.onDatagram(({ payload }) => socket.send(payload, deliver.port, formatIpv4(deliver.address), onError));
  if (listen !== undefined) {
    socket.on("message", (payload) => {
      if (!member.send(payload))
        complain("size", `a datagram of more than ${MAX_ISLAND_PAYLOAD_BYTES} bytes was dropped`);
    });
    say(`sending what arrives on 127.0.0.1:${socket.address().port}`);
  }
  return () => {
    member.onDatagram(() => {});
    socket.close();
  };
}

/** Resolves when the input has ended, and its readers have had time to ask for what they missed. */
export async function sendStandardInput(
  member: Member,
  { rate, linger }: { readonly rate: number; readonly linger?: number },
  signal: AbortSignal,
): Promise<void> {
  const writer = new StreamWriter(member);
  await until("the session", () => member.status().isJoined, { signal, timeoutMs: Number.POSITIVE_INFINITY });
  let dueMs = 0;
  for await (const block of process.stdin as AsyncIterable<Buffer>) {
    for (let start = 0; start < block.length; start += CHUNK_BYTES) {
      dueMs = Math.max(dueMs, performance.now() - (MOST_BURST * 1000) / rate) + 1000 / rate;
      if (dueMs > performance.now()) await sleep(dueMs - performance.now(), undefined, { signal });
      writer.write(block.subarray(start, start + CHUNK_BYTES));
    }
  }
  await new Promise<void>((resolve) => writer.end(resolve, linger));
}

/** Resolves at the stream's end, or when nobody reads the output any more. */
export function writeStandardOutput(member: Member): Promise<unknown> {
  const ended = new Promise<void>((resolve, reject) => {
    new StreamReader(member, {
      write: (bytes) => {
        if (process.stdout.writableLength < MAX_UNREAD_BYTES) process.stdout.write(bytes);
        else reject(new P4castError("missing-tool", "standard output is read too slowly; lower the sender's --rate"));
      },
      end: (missed) => {
        if (missed > 0) {
          say(`the output is incomplete: ${missed} datagrams were lost, or sent long before this agent joined`);
          process.exitCode = EXIT.wrongDelivery;
        }
        resolve();
      },
    });
  });
  return Promise.race([ended, once(process.stdout, "error")]);
}
