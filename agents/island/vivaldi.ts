import type { Random } from "../../common/random.js";
import type { Coordinate } from "../../p4/wire/island.js";

// Vivaldi (Dabek, Cox, Kaashoek and Morris, 2004), in a plane with heights. Distances are round trips in milliseconds.

const ERROR_GAIN = 0.25;
const STEP_GAIN = 0.5;
const LEAST_HEIGHT_MS = 0.1;
const LEAST_ERROR = 0.02;
const SAMPLES_TO_SETTLE = 8;

const ORIGIN: Coordinate = { x: 0, y: 0, height: LEAST_HEIGHT_MS };

export function distanceBetween(a: Coordinate, b: Coordinate): number {
  return Math.hypot(a.x - b.x, a.y - b.y) + a.height + b.height;
}

export function centroidOf(points: readonly Coordinate[]): Coordinate {
  const mean = (axis: keyof Coordinate): number => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  return { x: mean("x"), y: mean("y"), height: mean("height") };
}

/** One host's place, moved by each round trip as if by a spring. */
export class Vivaldi {
  coordinate = ORIGIN;
  /** Relative, from 0 to 1. */
  error = 1;
  private samples = 0;

  constructor(private readonly random: Random) {}

  /** Until then it is near the origin, wherever the host is. */
  get isSettled(): boolean {
    return this.samples >= SAMPLES_TO_SETTLE;
  }

  observe(roundTripMs: number, peer: Coordinate, peerError: number): void {
    const { x, y, height } = this.coordinate;
    const predicted = distanceBetween(this.coordinate, peer);
    if (!Number.isFinite(predicted) || roundTripMs <= 0) return;
    this.samples++;
    const trust = this.error / (this.error + peerError);
    const miss = Math.min(Math.abs(predicted - roundTripMs) / roundTripMs, 1);
    this.error = Math.max(LEAST_ERROR, this.error + ERROR_GAIN * trust * (miss - this.error));
    // Two hosts at one point part in a random direction.
    const coincide = x === peer.x && y === peer.y;
    const [dx, dy] = coincide ? [this.random() - 0.5, this.random() - 0.5] : [x - peer.x, y - peer.y];
    const rise = height + peer.height;
    const push = (STEP_GAIN * trust * (roundTripMs - predicted)) / (Math.hypot(dx, dy) + rise);
    this.coordinate = { x: x + push * dx, y: y + push * dy, height: Math.max(LEAST_HEIGHT_MS, height + push * rise) };
  }
}
