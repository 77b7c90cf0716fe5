import type { TableEntry } from "../../../p4/runtime/entities.js";
import { type Filter, holds } from "../../../p4/wire/bloom.js";
import type { Channel } from "../../channels/channel.js";
import { exitOf, type TreeNode } from "../../channels/tree.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import type { Exit, Wiring } from "../../view/wiring.js";
import type { Copy } from "./copy.js";
import type { Encoding } from "./encoding.js";
import type { RdrFilters } from "./rdr-filters.js";

/** Stops one copy of a channel at one switch: from leaving by an exit, or without one, from reaching its hosts. */
export interface Block {
  readonly switch: string;
  readonly trail: number;
  readonly exit?: Pick<Exit, "port" | "neighbour">;
}

/** A place where a copy leaves the part of the tree that it is meant for. */
export interface Stray extends Block {
  /** The filter with which it goes on. Undefined where it is only delivered at the wrong switch. */
  readonly filter?: Filter;
}

function childBy(
  copy: Copy,
  node: TreeNode,
  { port, neighbour }: Pick<Exit, "port" | "neighbour">,
): TreeNode | undefined {
  return node.children.find(
    (child) => copy.trails.has(child) && exitOf(child).port === port && exitOf(child).neighbour === neighbour,
  );
}

/** Follows a copy down its tree as the switches would. Every false branch, and so every loop, begins at one of these. */
export function* straysOf(
  copy: Copy,
  { wiring, encoding, rdrs }: { wiring: Wiring; encoding: Encoding; rdrs: RdrFilters },
  counts: (entry: Placement) => boolean,
): Generator<Stray> {
  const arriving = new Map([[copy.top, copy.filter]]);
  for (const [node, filter] of arriving) {
    const place = { switch: node.switch.name, trail: copy.trails.get(node) ?? 0 };
    if (!copy.members.includes(node) && holds(filter, rdrs.of(node.switch))) yield place;
    for (const exit of wiring.exitsOf(place.switch)) {
      const sent = exit.port === node.inPort ? undefined : encoding.sentOn(node.switch, exit, filter, counts);
      if (!sent) continue;
      const child = childBy(copy, node, exit);
      if (child) arriving.set(child, sent);
      else yield { ...place, exit, filter: sent };
    }
  }
}

/** Drops the blocks that stand on no copy's way any more, and those that a real join has lifted. */
export function stillFalse(blocks: Iterable<Block>, copies: readonly Copy[]): Block[] {
  return [...blocks].filter(({ switch: name, trail, exit }) => {
    const passes = copies.flatMap((copy) =>
      [...copy.trails]
        .filter(([node, at]) => at === trail && node.switch.name === name)
        .map(([node]) => ({ copy, node })),
    );
    return (
      passes.length > 0 &&
      passes.every(({ copy, node }) => (exit ? !childBy(copy, node, exit) : !copy.members.includes(node)))
    );
  });
}

export function blockKey({ switch: name, trail, exit }: Block): string {
  return `${name} ${trail} ${exit?.port} ${exit?.neighbour}`;
}

export function blockPlacement({ source, group }: Channel, { switch: name, trail, exit }: Block): Placement {
  const match = { source, group, trail };
  const entry = exit
    ? { table: "dom_block", match: { ...match, port: exit.port, neighbour: exit.neighbour }, action: "block" }
    : { table: "dom_mute", match, action: "mute" };
  return { switch: name, rule: entryRule(entry) };
}

export function blockFrom(switchName: string, { table, match }: TableEntry): Block | undefined {
  const place = { switch: switchName, trail: Number(match.trail) };
  if (table === "dom_block")
    return { ...place, exit: { port: Number(match.port), neighbour: Number(match.neighbour) } };
  return table === "dom_mute" ? place : undefined;
}
