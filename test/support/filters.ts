import { createHash } from "node:crypto";
import { formatIpv4 } from "../../common/addresses.js";
import { graph } from "./lab.js";

/** The manual's definition of an IRDR_BF, worked out with none of the product's code. */
export function irdrOf({ prefix }) {
  const digest = createHash("sha512")
    .update(`${formatIpv4(prefix.address)}/${prefix.length}`)
    .digest("hex");
  return or(
    Array.from({ length: 13 }, (_, n) => 1n << (319n - (BigInt(`0x${digest.slice(8 * n, 8 * n + 8)}`) % 320n))),
  );
}

export const or = (values) => values.reduce((all, value) => all | value, 0n);
export const contains = (filter, element) => (filter & element) === element;

export function filterIn(frame) {
  const isDom = frame.readUInt16BE(12) === 0x800 && frame[23] === 254 && frame[34] >> 4 >= 2;
  return isDom ? BigInt(`0x${frame.subarray(42, 82).toString("hex")}`) : undefined;
}

/** Collects the filters that cross links between switches, each as `{ hop: "s1>s2", filter }`. */
export function watchFilters(lab) {
  const seen = [];
  lab.network.frames$.subscribe(({ from, to, link, frame }) => {
    const filter = link && filterIn(frame);
    if (filter !== undefined) seen.push({ hop: `${from}>${to}`, filter });
  });
  return seen;
}

/** A random tree with a few more links, as backbones are. */
export function randomGraph(random, size) {
  const below = (n) => 1 + Math.floor(random() * n);
  const tree = Array.from({ length: size - 1 }, (_, n) => `${Math.max(1, n + 2 - below(12))}-${n + 2}`);
  const chords = Array.from({ length: size / 5 }, () => [below(size), below(size)]).filter(([a, b]) => a !== b);
  return graph([...tree, ...chords.map((pair) => pair.join("-"))].join(" "));
}
