import type { Channel } from "../../channels/channel.js";
import type { Shape, States } from "./shape.js";

/** A tree of a channel. */
export interface Outline {
  readonly channel: Channel;
  readonly signature: string;
  readonly shape: Shape;
}

/** A tree with its state nodes chosen. */
export interface Placed extends Outline {
  readonly states: States;
}
