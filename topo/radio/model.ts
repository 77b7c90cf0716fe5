/** In metres. */
export type Position = readonly [x: number, y: number];

/** At `atMs` a host sets off from wherever it is, in a straight line. */
export interface Move {
  readonly atMs: number;
  readonly to: Position;
  /** Metres a second. At 0 the host stays where it is. */
  readonly speed: number;
}

/** Each host walks to a random point of the area at a random speed, pauses, and does so again. */
export interface RandomWaypoint {
  /** The corner opposite [0, 0]. */
  readonly area: Position;
  readonly speed: readonly [least: number, most: number];
  readonly pauseMs: number;
}

export interface Station {
  readonly name: string;
  readonly position: Position;
  /** In order of time. */
  readonly moves: readonly Move[];
}

/** Two hosts hear each other when they are at most `range` metres apart. */
export interface Radio {
  readonly range: number;
  readonly stations: readonly Station[];
  readonly waypoint?: RandomWaypoint;
}

/** The one switch of a radio topology, which plays the medium. */
export const RADIO_SWITCH = "air";

export function distance(a: Position, b: Position): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);
}

export function inRange(a: Position, b: Position, range: number): boolean {
  // The slack keeps hosts that were placed exactly at the range within it, whatever the rounding.
  return distance(a, b) <= range * (1 + 1e-12);
}
