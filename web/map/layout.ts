import type { Switch, Topology } from "../answers.js";
import { boxAround, type Point } from "./geometry.js";
import { stressLayout } from "./stress.js";

const SMOOTHING_ROUNDS = 40;
const SPREADING_ROUNDS = 40;
const MAX_SPREAD_NODES = 1000;
/** The least distance between two switches, as a share of the map's size. */
const ELBOW_ROOM = 1 / 70;
const GOLDEN_ANGLE = 2.4;

export function hasGeography({ switches }: Topology): boolean {
  return switches.filter(({ coordinates }) => coordinates).length > switches.length / 2;
}

/** Where each switch is, in no particular unit. */
export function placeSwitches({ switches, links }: Topology, byCoordinates: boolean): Map<string, Point> {
  const indexes = new Map(switches.map(({ name }, index) => [name, index]));
  const neighbours = switches.map((): number[] => []);
  for (const link of links) {
    const [a = 0, b = 0] = [indexes.get(link.a), indexes.get(link.b)];
    neighbours[a]?.push(b);
    neighbours[b]?.push(a);
  }
  const points = byCoordinates ? geographicLayout(switches, neighbours) : stressLayout(neighbours);
  if (points.length <= MAX_SPREAD_NODES) spread(points);
  return new Map(switches.map(({ name }, index) => [name, points[index] as Point]));
}

/** A switch without coordinates goes between its neighbours. */
function geographicLayout(switches: readonly Switch[], neighbours: readonly (readonly number[])[]): Point[] {
  const known = switches.map(
    ({ coordinates }) => coordinates && { x: coordinates.longitude, y: -coordinates.latitude },
  );
  const { left, top, bottom } = boxAround(known.filter((point) => point !== undefined));
  // Some files give plain x and y under these names.
  const narrowing = Math.max(-top, bottom) > 90 ? 1 : Math.max(0.3, Math.cos(((top + bottom) / 2) * (Math.PI / 180)));
  const points = known.map((point) => ({ ...(point ?? { x: left, y: bottom }) }));
  for (let round = 0; round < SMOOTHING_ROUNDS; round++) {
    for (const [index, point] of points.entries()) {
      const around = known[index] ? [] : (neighbours[index] ?? []).map((other) => points[other] as Point);
      if (around.length === 0) continue;
      point.x = around.reduce((sum, { x }) => sum + x, 0) / around.length;
      point.y = around.reduce((sum, { y }) => sum + y, 0) / around.length;
    }
  }
  return points.map(({ x, y }) => ({ x: x * narrowing, y }));
}

/** Parts the switches that share a place, which no zoom would. */
function spread(points: readonly Point[]): void {
  const { left, top, right, bottom } = boxAround(points);
  const room = (Math.max(right - left, bottom - top) || 1) * ELBOW_ROOM;
  for (let round = 0, isCrowded = true; isCrowded && round < SPREADING_ROUNDS; round++) {
    isCrowded = false;
    for (const [index, a] of points.entries()) {
      for (let other = 0; other < index; other++) {
        const b = points[other] as Point;
        const [dx, dy] = [a.x - b.x, a.y - b.y];
        if (dx * dx + dy * dy >= room * room * 0.9) continue;
        isCrowded = true;
        const angle = dx === 0 && dy === 0 ? index * GOLDEN_ANGLE : Math.atan2(dy, dx);
        const push = (room - Math.hypot(dx, dy)) / 2;
        a.x += push * Math.cos(angle);
        a.y += push * Math.sin(angle);
        b.x -= push * Math.cos(angle);
        b.y -= push * Math.sin(angle);
      }
    }
  }
}
