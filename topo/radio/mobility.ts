import { type Random, seededRandom } from "../../common/random.js";
import { distance, type Move, type Position, type Radio, type RandomWaypoint, type Station } from "./model.js";

/** Keeps a walk in a tiny area from taking endless steps in no time. */
const SHORTEST_LEG_MS = 1;

/** Where one host is. It must be asked in order of time. */
export class Walker {
  private move: Move;
  private next: Move | undefined;

  constructor(
    private origin: Position,
    private readonly moves: Iterator<Move, undefined>,
  ) {
    this.move = { atMs: 0, to: origin, speed: 0 };
    this.next = moves.next().value;
  }

  positionAt(ms: number): Position {
    while (this.next && this.next.atMs <= ms) {
      this.origin = this.along(this.next.atMs);
      this.move = this.next;
      this.next = this.moves.next().value;
    }
    return this.along(ms);
  }

  /** Puts the host down somewhere, and ends its walk. */
  place(position: Position): void {
    this.origin = position;
    this.move = { atMs: 0, to: position, speed: 0 };
    this.next = undefined;
  }

  private along(ms: number): Position {
    const { origin, move } = this;
    if (move.speed === 0) return origin;
    const share = (move.speed * (ms - move.atMs)) / 1000 / distance(origin, move.to);
    if (!(share < 1)) return move.to;
    return [origin[0] + (move.to[0] - origin[0]) * share, origin[1] + (move.to[1] - origin[1]) * share];
  }
}

/** A walker for each host, by name. Each draws from a stream of its own, so the walks do not depend on who asks. */
export function walkersOf({ stations, waypoint }: Radio, seed: number): Map<string, Walker> {
  const seeds = seededRandom(seed);
  return new Map(
    stations.map(({ name, position, moves }) => {
      const random = seededRandom(seeds() * 2 ** 32);
      return [name, new Walker(position, waypoint ? wander(position, waypoint, random) : moves.values())];
    }),
  );
}

/** Hosts h0, h1 and so on, spread evenly at random over an area. */
export function scatter(count: number, area: Position, random: Random): Station[] {
  return Array.from({ length: count }, (_, index) => ({
    name: `h${index}`,
    position: pointIn(area, random),
    moves: [],
  }));
}

function pointIn([width, height]: Position, random: Random): Position {
  return [random() * width, random() * height];
}

function* wander(
  start: Position,
  { area, speed: [least, most], pauseMs }: RandomWaypoint,
  random: Random,
): Generator<Move, undefined> {
  for (let from = start, atMs = 0; ; ) {
    const move = { atMs, to: pointIn(area, random), speed: least + random() * (most - least) };
    yield move;
    atMs += Math.max(SHORTEST_LEG_MS, (distance(from, move.to) / move.speed) * 1000 + pauseMs);
    from = move.to;
  }
}
