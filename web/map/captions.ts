import type { Selection } from "../actions.js";
import type { DrawnNode } from "./drawing.js";
import { type Box, overlap, type Point } from "./geometry.js";
import type { Viewport } from "./viewport.js";

const CHARACTER_WIDTH = 6.6;
const LINE_HEIGHT = 13;
const BASELINE = 10;
/** In pixels from a node. */
const WIRE_SAMPLES = [15, 25, 35, 50, 70, 90];
const MAX_WIRES_AVOIDED = 8;
const MAX_CAPTION = 28;
const MAX_CAPTIONS = 400;

/** The most telling first, each on a side of its node that is still free. `wires` gives the angles at each node. */
export function addCaptions(
  nodes: readonly DrawnNode[],
  wires: ReadonlyMap<string, readonly number[]>,
  { width, height }: Viewport,
  selection: Selection | undefined,
): void {
  const weight = ({ name, role, traits, kind }: DrawnNode): number =>
    (name === selection ? 16 : 0) + (role ? 8 : 0) + (traits.length > 0 ? 4 : 0) + (kind === "switch" ? 1 : 0);
  const taken = nodes.map(({ at, radius }) => boxAt(at, radius, radius));
  const isFree = ({ box }: Spot): boolean =>
    box.left >= 0 &&
    box.top >= 0 &&
    box.right <= width &&
    box.bottom <= height &&
    !taken.some((other) => overlap(box, other));
  for (const node of nodes.toSorted((a, b) => weight(b) - weight(a)).slice(0, MAX_CAPTIONS)) {
    const texts = node.label ? [`${node.name} ${node.label}`, node.name] : [node.name];
    const spots = texts.flatMap((text) => spotsFor(node, shortened(text), wires.get(node.name) ?? []));
    const spot = spots.find(isFree) ?? (node.name === selection ? spots[0] : undefined);
    if (!spot) continue;
    taken.push(spot.box);
    node.caption = { text: spot.text, at: { x: (spot.box.left + spot.box.right) / 2, y: spot.box.top + BASELINE } };
  }
}

interface Spot {
  readonly text: string;
  readonly box: Box;
}

/** The sides of a node, those first that no wire runs through. */
function spotsFor({ at, radius, role }: DrawnNode, text: string, wires: readonly number[]): Spot[] {
  const halfWidth = (Math.max(text.length, role?.length ?? 0) * CHARACTER_WIDTH) / 2;
  const halfHeight = ((role ? 2 : 1) * LINE_HEIGHT) / 2;
  const [across, down] = [radius + 4 + halfWidth, radius + 3 + halfHeight];
  const corners = [down, -down].flatMap((y) => [halfWidth, -halfWidth].map((x) => ({ x, y })));
  const boxes = [{ x: 0, y: down }, { x: 0, y: -down }, { x: across, y: 0 }, { x: -across, y: 0 }, ...corners].map(
    ({ x, y }) => boxAt({ x: at.x + x, y: at.y + y }, halfWidth, halfHeight),
  );
  const alongWires = wires
    .slice(0, MAX_WIRES_AVOIDED)
    .flatMap((angle) =>
      WIRE_SAMPLES.map((reach) =>
        boxAt({ x: at.x + reach * Math.cos(angle), y: at.y + reach * Math.sin(angle) }, 2, 2),
      ),
    );
  return boxes
    .map((box) => ({ text, box, crossed: alongWires.filter((point) => overlap(box, point)).length }))
    .sort((a, b) => a.crossed - b.crossed);
}

function boxAt({ x, y }: Point, halfWidth: number, halfHeight: number): Box {
  return { left: x - halfWidth, right: x + halfWidth, top: y - halfHeight, bottom: y + halfHeight };
}

function shortened(text: string): string {
  const characters = [...text];
  return characters.length > MAX_CAPTION ? `${characters.slice(0, MAX_CAPTION).join("")}…` : text;
}
