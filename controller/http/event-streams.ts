import type { ServerResponse } from "node:http";
import type { Observable } from "rxjs";
import type { ControllerEvent } from "../events.js";
import { HttpError } from "./http-error.js";

const MAX_STREAMS = 64;
const MAX_QUEUED_BYTES = 256 * 1024;
const HEARTBEAT_MS = 15_000;

/** Server-sent events. A reader that falls behind loses events, and is told how many once it has caught up. */
export class EventStreams {
  #open = 0;

  constructor(private readonly events$: Observable<ControllerEvent>) {}

  serve(response: ServerResponse): void {
    if (this.#open >= MAX_STREAMS) throw new HttpError(503, `${MAX_STREAMS} event streams are open already`);
    this.#open++;
    response.writeHead(200, { "content-type": "text/event-stream" }).write(": p4cast\n\n");
    let lost = 0;
    const send = (event: object): boolean =>
      response.write(`data: ${JSON.stringify({ time: new Date().toISOString(), ...event })}\n\n`);
    const subscription = this.events$.subscribe((event) => {
      if (lost > 0 || response.writableLength > MAX_QUEUED_BYTES) lost++;
      else send(event);
    });
    response.on("drain", () => {
      if (lost > 0)
        send({ type: "lost", count: lost, message: `${lost} events were lost, as they were read too slowly` });
      lost = 0;
    });
    // Without traffic, a reader that has vanished would keep its place for ever.
    const heartbeat = setInterval(() => response.writableLength === 0 && response.write(":\n\n"), HEARTBEAT_MS);
    response.on("close", () => {
      this.#open--;
      clearInterval(heartbeat);
      subscription.unsubscribe();
    });
  }
}
