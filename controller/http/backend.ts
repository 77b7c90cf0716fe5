import type { Observable } from "rxjs";
import type { Controller } from "../controller.js";
import type { ControllerEvent } from "../events.js";

/** What a lab adds to the API. Each takes a request's JSON unchecked, and its signal aborts if the client leaves. */
export interface LabActions {
  overview(): Promise<unknown>;
  play(step: unknown, signal: AbortSignal): Promise<unknown>;
  addChannel(channel: unknown, signal: AbortSignal): Promise<unknown>;
  trace(request: unknown, signal: AbortSignal): Promise<unknown>;
}

/** What the server serves. */
export interface Backend {
  /** Asked each time, since a lab replaces its controller at a restart. */
  controller(): Controller;
  readonly events$: Observable<ControllerEvent>;
  readonly lab?: LabActions;
}
