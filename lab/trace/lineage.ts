import type { Shim, TracedHeader } from "./header.js";

interface Crossing {
  readonly from: string;
  readonly to: string;
  readonly header: TracedHeader;
}

/**
 * The index of the earlier crossing from which this one came. A real switch does not say, so where several copies
 * have reached a node, it is the one whose header fits best, and among equals the first that has not yet gone this way.
 */
export function parentOf(
  child: Crossing,
  earlier: readonly (Crossing & { readonly parent?: number })[],
): number | undefined {
  let best: { index: number; fit: number } | undefined;
  for (const [index, { to, header }] of earlier.entries()) {
    if (to !== child.from) continue;
    const signs = [
      header.ttl === child.header.ttl + 1,
      canBecome(header.shim, child.header.shim),
      header.source === child.header.source,
      header.destination === child.header.destination,
      !earlier.some((sibling) => sibling.parent === index && sibling.to === child.to),
    ];
    // Each sign outweighs all those after it.
    const fit = signs.reduce((sum, sign) => 2 * sum + Number(sign), 0);
    if (!best || fit > best.fit) best = { index, fit };
  }
  return best?.index;
}

function canBecome(before: Shim | undefined, after: Shim | undefined): boolean {
  if (before && after && "filter" in before && "filter" in after) {
    return (BigInt(`0x${after.filter}`) & ~BigInt(`0x${before.filter}`)) === 0n;
  }
  if (before?.kind === "xcast" && after?.kind === "xcast") return before.addresses.join() === after.addresses.join();
  return true;
}
