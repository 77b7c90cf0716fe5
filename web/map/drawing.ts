// Gives each thing in a scene its place on the screen, and leaves out the text and the idle hosts that have no room.
import type { Selection } from "../actions.js";
import { addCaptions } from "./captions.js";
import { curve, distance, type Point, widestGap } from "./geometry.js";
import type { Scene, SceneEdge, SceneNode } from "./scene.js";
import type { Viewport } from "./viewport.js";

const HOST_SPACING = 15;
const PARALLEL_BOW = 12;
/** Below this length of a typical link, in pixels, the map is crowded. */
const ROOMY = 60;

export interface DrawnNode extends SceneNode {
  readonly at: Point;
  readonly radius: number;
  /** `at` is the middle of the first line's foot. */
  caption?: { readonly text: string; readonly at: Point };
}

export interface DrawnEdge extends SceneEdge {
  readonly path: string;
  /** Its middle. */
  readonly at: Point;
  readonly hasRoomForText?: boolean;
}

export interface Drawing {
  readonly nodes: ReadonlyMap<string, DrawnNode>;
  readonly edges: readonly DrawnEdge[];
}

export function draw(
  scene: Scene,
  places: ReadonlyMap<string, Point>,
  viewport: Viewport,
  selection: Selection | undefined,
): Drawing {
  const screen = new Map([...places].map(([name, place]) => [name, viewport.toScreen(place)]));
  const at = (name: string): Point => screen.get(name) ?? { x: 0, y: 0 };
  const lengths = scene.edges.map(({ from, to }) => distance(at(from), at(to))).sort((a, b) => a - b);
  const isRoomy = places.size <= 20 || (lengths[lengths.length >> 1] ?? ROOMY) >= ROOMY;

  const nodes = new Map<string, DrawnNode>();
  const hostsBeside = new Map<string, SceneNode[]>();
  for (const node of scene.nodes) {
    if (node.beside === undefined) nodes.set(node.name, { ...node, at: at(node.name), radius: isRoomy ? 9 : 5 });
    else if (isRoomy || node.traits.length > 0 || selection === node.name || selection === node.beside)
      append(hostsBeside, node.beside, node);
  }

  const directions = new Map<string, number[]>();
  const parallels = new Map<string, SceneEdge[]>();
  const edges = scene.edges.map((edge): DrawnEdge => {
    const [a, b] = [at(edge.from), at(edge.to)];
    append(directions, edge.from, Math.atan2(b.y - a.y, b.x - a.x));
    append(directions, edge.to, Math.atan2(a.y - b.y, a.x - b.x));
    const earlier = append(parallels, [edge.from, edge.to].sort().join(" "), edge) - 1;
    const side = (edge.from < edge.to ? 1 : -1) * (earlier % 2 === 0 ? 1 : -1);
    const { path, middle } = curve(a, b, side * Math.ceil(earlier / 2) * PARALLEL_BOW);
    return { ...edge, path, at: middle, hasRoomForText: distance(a, b) > 1.5 * ROOMY };
  });

  for (const [name, hosts] of hostsBeside) {
    const { start, width } = widestGap(directions.get(name) ?? []);
    const step = width / (hosts.length + 1);
    const reach = Math.max(isRoomy ? 30 : 14, hosts.length > 1 ? HOST_SPACING / step : 0);
    for (const [index, host] of hosts.entries()) {
      const angle = start + step * (index + 1);
      const place = { x: at(name).x + reach * Math.cos(angle), y: at(name).y + reach * Math.sin(angle) };
      nodes.set(host.name, { ...host, at: place, radius: isRoomy ? 5 : 3 });
      append(directions, name, angle);
      append(directions, host.name, angle + Math.PI);
      const isFed =
        host.traits.some((trait) => trait === "source" || trait === "member") && !host.traits.includes("unserved");
      edges.push({
        from: name,
        to: host.name,
        traits: isFed ? ["on-tree"] : [],
        path: curve(at(name), place).path,
        at: place,
      });
    }
  }
  addCaptions(
    [...nodes.values()].filter((node) => isInView(node.at, viewport)),
    directions,
    viewport,
    selection,
  );
  return { nodes, edges };
}

export function isInView({ x, y }: Point, { width, height }: Viewport): boolean {
  return x >= 0 && y >= 0 && x <= width && y <= height;
}

/** Returns the length of the list. */
function append<T>(lists: Map<string, T[]>, key: string, item: T): number {
  const list = lists.get(key) ?? [];
  lists.set(key, list);
  return list.push(item);
}
