import { createSocket } from "node:dgram";
import { once } from "node:events";
import { onTestFinished } from "vitest";

/** A UDP socket on loopback that keeps the texts it gets, and closes with the test. */
export async function application() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  const got = [];
  socket.on("message", (payload) => got.push(payload.toString()));
  return { socket, got, port: socket.address().port };
}
