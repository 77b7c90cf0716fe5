import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A TCP relay on loopback that can fall silent, as a cut management cable does. */
export async function startRelay(target) {
  const [host, port] = target.split(":");
  const sockets = new Set();
  let frozen = false;
  const track = (socket) => {
    sockets.add(socket);
    return socket
      .setNoDelay()
      .on("error", () => {})
      .on("close", () => sockets.delete(socket));
  };
  const server = createServer((near) => {
    track(near);
    if (!frozen) near.pipe(track(connect(Number(port), host))).pipe(near);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const dropAll = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    dropAll();
    server.close();
  });
  return {
    address: `127.0.0.1:${server.address().port}`,
    freeze() {
      frozen = true;
      for (const socket of sockets) socket.unpipe();
    },
    thaw() {
      frozen = false;
      dropAll();
    },
  };
}
