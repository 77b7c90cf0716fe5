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

/** The child that an exit leads to, if the copy is meant to go there. */
export function childBy(
  copy: Copy,
  node: TreeNode,
  { port, neighbour }: Pick<Exit, "port" | "neighbour">,
): TreeNode | undefined {
  return node.children.find(
    (child) => copy.trails.has(child) && exitOf(child).port === port && exitOf(child).neighbour === neighbour,
  );
}

/** Follows a copy down its tree as the switches would. Every false branch, and so every loop, begins at one of these. */
export function straysOf(
  copy: Copy,
  { wiring, encoding, rdrs }: { wiring: Wiring; encoding: Encoding; rdrs: RdrFilters },
  counts: (entry: Placement) => boolean,
): Stray[] {
  const strays: Stray[] = [];
  const arriving = [{ node: copy.top, filter: copy.filter }];
  for (const { node, filter } of arriving) {
    const { name } = node.switch;
    const trail = copy.trails.get(node) ?? 0;
    if (holds(filter, rdrs.of(node.switch)) && !copy.members.includes(node)) strays.push({ switch: name, trail });
    for (const exit of wiring.exitsOf(name)) {
      const sent = exit.port === node.inPort ? undefined : encoding.sentOn(node.switch, exit, filter, counts);
      if (!sent) continue;
      const child = childBy(copy, node, exit);
      if (child) arriving.push({ node: child, filter: sent });
      else strays.push({ switch: name, trail, exit, filter: sent });
    }
  }
  return strays;
}

/** Drops the blocks that stand on no copy's way any more, and those that a real join has lifted. */
export function stillFalse(blocks: Iterable<Block>, copies: readonly Copy[]): Block[] {
  const candidates = [...blocks];
  if (candidates.length === 0) return candidates;
  const passesAt = new Map(candidates.map((block) => [block.switch, [] as { copy: Copy; node: TreeNode }[]]));
  for (const copy of copies)
    for (const node of copy.trails.keys()) passesAt.get(node.switch.name)?.push({ copy, node });
  return candidates.filter(({ switch: name, trail, exit }) => {
    const passes = (passesAt.get(name) ?? []).filter(({ copy, node }) => copy.trails.get(node) === trail);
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
  const entry: TableEntry = exit
    ? {
        table: "dom_block",
        match: { source, group, trail, port: exit.port, neighbour: exit.neighbour },
        action: "block",
      }
    : { table: "dom_mute", match: { source, group, trail }, action: "mute" };
  return { switch: name, rule: entryRule(entry) };
}

export function blockFrom(switchName: string, { table, match }: TableEntry): Block | undefined {
  const place = { switch: switchName, trail: Number(match.trail) };
  if (table === "dom_block")
    return { ...place, exit: { port: Number(match.port), neighbour: Number(match.neighbour) } };
  return table === "dom_mute" ? place : undefined;
}
