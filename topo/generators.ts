import { z } from "zod";
import { seededRandom } from "../common/random.js";
import type { Draft, DraftHost, DraftLink, DraftSwitch } from "./draft.js";
import { LIMITS, tooMany } from "./input/limits.js";
import type { Place } from "./input/place.js";
import { unknown } from "./input/suggest.js";
import { validate } from "./input/validate.js";

/** Every pair of switches is tried, so the time is quadratic. */
const MAX_WAXMAN_SWITCHES = 10_000;

/** Collects a draft, and stops a generator as soon as it passes a limit. */
class Builder implements Draft {
  readonly switches: DraftSwitch[] = [];
  readonly hosts: DraftHost[] = [];
  readonly links: DraftLink[] = [];
  readonly place: Place;

  constructor(place: Place) {
    this.place = place;
  }

  addSwitch(label?: string): string {
    const name = `s${this.switches.length + 1}`;
    this.#check("switches", this.switches.push({ name, label, place: this.place }));
    return name;
  }

  addHost(switchName: string, name = `h${this.hosts.length + 1}`): void {
    this.#check("hosts", this.hosts.push({ name, switch: switchName, place: this.place }));
  }

  addLink(a: string, b: string): void {
    this.#check("links", this.links.push({ a, b, place: this.place }));
  }

  #check(what: "switches" | "hosts" | "links", count: number): void {
    if (count > LIMITS[what]) throw this.place.error(tooMany(what));
  }
}

function single(net: Builder, { k }: { k: number }): void {
  const name = net.addSwitch();
  for (let host = 0; host < k; host++) net.addHost(name);
}

function linear(net: Builder, { k, n }: { k: number; n: number }): void {
  for (let index = 1; index <= k; index++) {
    const name = net.addSwitch();
    for (let host = 1; host <= n; host++) net.addHost(name, n === 1 ? `h${index}` : `h${host}${name}`);
    if (index > 1) net.addLink(`s${index - 1}`, name);
  }
}

function ring(net: Builder, size: { k: number; n: number }): void {
  linear(net, size);
  net.addLink(`s${size.k}`, "s1");
}

function tree(net: Builder, { depth, fanout }: { depth: number; fanout: number }): string {
  const root = net.addSwitch();
  for (let branch = 0; branch < fanout; branch++) {
    if (depth === 1) net.addHost(root);
    else net.addLink(root, tree(net, { depth: depth - 1, fanout }));
  }
  return root;
}

function fatTree(net: Builder, { k }: { k: number }): void {
  const half = k / 2;
  const layer = (label: string): string[] => Array.from({ length: half }, () => net.addSwitch(label));
  const coreGroups = Array.from({ length: half }, () => layer("core"));
  for (let pod = 1; pod <= k; pod++) {
    const aggregation = layer(`pod ${pod} aggregation`);
    const edges = layer(`pod ${pod} edge`);
    for (const edge of edges) for (let host = 0; host < half; host++) net.addHost(edge);
    for (const [index, name] of aggregation.entries()) {
      for (const peer of [...edges, ...(coreGroups[index] ?? [])]) net.addLink(name, peer);
    }
  }
}

/** Each switch is linked to its nearest earlier one, which connects the graph, and to the others by chance. */
function waxman(net: Builder, options: { n: number; alpha: number; beta?: number; seed: number }): void {
  const { n, alpha, beta = Math.min(1, 16 / n), seed } = options;
  const random = seededRandom(seed);
  const points: { readonly name: string; readonly x: number; readonly y: number }[] = [];
  while (points.length < n) {
    const [name, x, y] = [net.addSwitch(), random(), random()];
    net.addHost(name);
    const distances = points.map((other) => Math.sqrt((other.x - x) ** 2 + (other.y - y) ** 2));
    const nearest = distances.indexOf(Math.min(...distances));
    distances.forEach((distance, index) => {
      const draw = random();
      const linked = draw < beta && draw < beta * Math.exp(-distance / (alpha * Math.SQRT2));
      if (linked || index === nearest) net.addLink(`s${index + 1}`, name);
    });
    points.push({ name, x, y });
  }
}

type Generator = (net: Builder, words: readonly string[]) => void;

/** Takes parameters as Mininet does: in order, or as `name=value`. */
function generator<Shape extends z.ZodRawShape>(
  shape: Shape,
  build: (net: Builder, parameters: z.output<z.ZodObject<Shape>>) => unknown,
): Generator {
  return (net, words) => {
    const names = Object.keys(shape);
    if (words.length > names.length) throw net.place.error(`too many parameters; it takes ${names.join(", ")}`);
    const entries = words.map((word, index) => {
      const [, name = names[index], text = ""] = /^(?:(\w+) *=)?(.*)$/s.exec(word) ?? [];
      return [name?.toLowerCase(), /^ *-?[\d.]+$/.test(text) ? Number(text) : text];
    });
    const value = Object.fromEntries(entries);
    if (Object.keys(value).length < words.length) throw net.place.error("a parameter is given twice");
    build(net, validate(z.strictObject(shape), { value, place: net.place }));
  };
}

const count = z.int().min(1);
const fraction = z.number().positive().max(1);

const GENERATORS = new Map<string, Generator>([
  ["single", generator({ k: count.default(2) }, single)],
  ["linear", generator({ k: count.default(2), n: count.default(1) }, linear)],
  ["ring", generator({ k: count.min(3).default(3), n: count.default(1) }, ring)],
  ["tree", generator({ depth: count.max(1000).default(1), fanout: count.default(2) }, tree)],
  ["fattree", generator({ k: count.max(100).multipleOf(2, "must be even").default(4) }, fatTree)],
  [
    "waxman",
    generator(
      {
        n: count.max(MAX_WAXMAN_SWITCHES).default(20),
        alpha: fraction.default(0.2),
        beta: fraction.optional(),
        seed: z.int().default(1),
      },
      waxman,
    ),
  ],
]);

function split(source: string): [string, ...string[]] {
  const [name = "", ...words] = source.split(",").map((word) => word.trim());
  return [name.toLowerCase().replace(/[-_ ]/g, ""), ...words];
}

/** True also for a misspelt name with parameters, so that it gets a suggestion. */
export function looksLikeGenerator(source: string): boolean {
  const [name, ...words] = split(source);
  return GENERATORS.has(name) || (/^[a-z]+$/.test(name) && words.length > 0 && /\d$/.test(source));
}

export function generate(source: string, place: Place): Draft {
  const [name, ...words] = split(source);
  const run = GENERATORS.get(name);
  if (!run) throw place.error(unknown("generator", name, GENERATORS.keys()));
  const net = new Builder(place);
  run(net, words);
  return net;
}
