import type { Selection } from "../actions.js";
import type { DrawnNode } from "./drawing.js";
import { type Box, overlap, type Point } from "./geometry.js";

const CHARACTER_WIDTH = 6.6;
const LINE_HEIGHT = 13;
const MAX_CAPTION = 28;
const MAX_CAPTIONS = 400;

/** The most telling first, each on a side of its node that is still free. `wires` gives the angles at each node. */
export function addCaptions(
  nodes: readonly DrawnNode[],
  wires: ReadonlyMap<string, readonly number[]>,
  selection: Selection | undefined,
): void {
  const weight = ({ name, role, traits, kind }: DrawnNode): number =>
    (name === selection ? 16 : 0) + (role ? 8 : 0) + (traits.length > 0 ? 4 : 0) + (kind === "switch" ? 1 : 0);
  const square = ({ x, y }: Point, half: number): Box => ({
    left: x - half,
    top: y - half,
    right: x + half,
    bottom: y + half,
  });
  const taken = nodes.map(({ at, radius }) => square(at, radius));
  for (const node of nodes.toSorted((a, b) => weight(b) - weight(a)).slice(0, MAX_CAPTIONS)) {
    const whole = [...[node.name, node.label].filter(Boolean).join(" ")];
    const text = whole.length > MAX_CAPTION ? `${whole.slice(0, MAX_CAPTION).join("")}…` : whole.join("");
    const halfWidth = (Math.max(text.length, node.role?.length ?? 0) * CHARACTER_WIDTH) / 2;
    const halfHeight = ((node.role ? 2 : 1) * LINE_HEIGHT) / 2;
    const [across, down] = [node.radius + 4 + halfWidth, node.radius + 3 + halfHeight];
    // How squarely the nearest wire would run through the text.
    const crossing = ({ x, y }: Point): number =>
      Math.max(-1, ...(wires.get(node.name) ?? []).map((angle) => Math.cos(angle - Math.atan2(y, x))));
    const sides = [
      { x: 0, y: down },
      { x: 0, y: -down },
      { x: across, y: 0 },
      { x: -across, y: 0 },
    ].sort((a, b) => crossing(a) - crossing(b));
    for (const [place, { x, y }] of sides.entries()) {
      const [middleX, middleY] = [node.at.x + x, node.at.y + y];
      const box = {
        left: middleX - halfWidth,
        right: middleX + halfWidth,
        top: middleY - halfHeight,
        bottom: middleY + halfHeight,
      };
      const isLastChance = node.name === selection && place === sides.length - 1;
      if (!isLastChance && taken.some((other) => overlap(box, other))) continue;
      taken.push(box);
      node.caption = { text, offset: { x, y: y - halfHeight + LINE_HEIGHT - 3 } };
      break;
    }
  }
}
