import { Place, quote } from "../input/place.js";
import type { TextFile } from "../input/text-file.js";
import type { Move, Station } from "./model.js";

// The movement files that ns-2's setdest and BonnMotion write. They are Tcl, which is matched and never run.

const NUMBER = String.raw`([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)`;
const NODE = String.raw`\\?\$node_\((\d{1,6})\)`;
const PLACEMENT = new RegExp(`^${NODE} set ([XYZ])_ ${NUMBER}$`);
const MOVEMENT = new RegExp(String.raw`^\$ns_? at ${NUMBER} " ?${NODE} setdest ${NUMBER} ${NUMBER} ${NUMBER} ?"$`);
/** Comments, and the hop counts that setdest works out for ns-2's own statistics. */
const IGNORED = /^$|^#|\$god_|^set god_ /;
const MAX_MAGNITUDE = 1e9;

interface Node {
  X?: number;
  Y?: number;
  Z?: number;
  readonly moves: Move[];
}

/** Node `i` becomes host `hi`. */
export function readSetdest(file: TextFile): Station[] {
  const whole = new Place(file);
  const nodes = new Map<number, Node>();
  const nodeOf = (index: number): Node => {
    const node = nodes.get(index) ?? { moves: [] };
    nodes.set(index, node);
    return node;
  };
  for (const { 0: text, index: offset } of file.text.matchAll(/.+/g)) {
    const line = text.trim().replace(/\s+/g, " ");
    if (IGNORED.test(line)) continue;
    const place = whole.atOffset(offset);
    const numberOf = (written: string | undefined): number => {
      if (Math.abs(Number(written)) <= MAX_MAGNITUDE) return Number(written);
      throw place.error(`${quote(written)} is too large; the limit is ${MAX_MAGNITUDE}`);
    };
    const [, index, axis, value] = PLACEMENT.exec(line) ?? [];
    if (axis) {
      nodeOf(Number(index))[axis as "X" | "Y" | "Z"] = numberOf(value);
      continue;
    }
    const fields = MOVEMENT.exec(line)?.slice(1).map(numberOf);
    if (!fields) throw place.error(`expected $node_(N) set X_ …, or $ns_ at TIME "$node_(N) setdest X Y SPEED"`);
    const [seconds = 0, node = 0, x = 0, y = 0, speed = 0] = fields;
    if (seconds < 0 || speed < 0) throw place.error("a time or a speed cannot be negative");
    nodeOf(node).moves.push({ atMs: seconds * 1000, to: [x, y], speed });
  }
  return [...nodes]
    .sort(([a], [b]) => a - b)
    .map(([index, { X, Y, moves }]) => {
      if (X === undefined || Y === undefined) throw whole.error(`$node_(${index}) needs both "set X_" and "set Y_"`);
      return { name: `h${index}`, position: [X, Y], moves: moves.sort((a, b) => a.atMs - b.atMs) };
    });
}
