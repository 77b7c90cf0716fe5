import { type Filter, filterOf, filterToBigInt, holds, union } from "../../../p4/wire/bloom.js";
import type { Switch } from "../../../topo/model.js";
import { exitOf, type TreeNode } from "../../channels/tree.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import type { Exit, Wiring } from "../../view/wiring.js";
import { type Copy, membersBelow, pathTo } from "./copy.js";
import { type Encoding, exitKey, tunnelOf } from "./encoding.js";
import type { RdrFilters } from "./rdr-filters.js";

interface LinkElement {
  readonly bits: Filter;
  readonly entry: Placement;
}

/** A filter holds the tree's links, and the switches that deliver. It is not rewritten on the way. */
export class FrmEncoding implements Encoding {
  readonly name = "frm";
  readonly #links = new Map<string, LinkElement>();

  constructor(
    private readonly wiring: Wiring,
    private readonly rdrs: RdrFilters,
  ) {}

  /** Fills one filter after another, along the tree. A single long path can overfill one, and then needs blocks. */
  split(top: TreeNode, most: number, avoid: boolean): TreeNode[][] {
    const sets: TreeNode[][] = [];
    for (const member of membersBelow(top)) {
      const last = sets.at(-1);
      if (last && last.length < most && !(avoid && this.#strays([...last, member]))) last.push(member);
      else sets.push([member]);
    }
    return sets;
  }

  filterFor(members: readonly TreeNode[]): Filter {
    const links = this.#linksInto(new Set(members.flatMap(pathTo)));
    return union([...links.map(({ bits }) => bits), ...members.map((node) => this.rdrs.of(node.switch))]);
  }

  transitEntries({ trails }: Copy): Placement[] {
    return this.#linksInto(trails.keys()).map(({ entry }) => entry);
  }

  sentOn(at: Switch, exit: Exit, filter: Filter, counts: (entry: Placement) => boolean): Filter | undefined {
    const { bits, entry } = this.#link(at, exit);
    return holds(filter, bits) && counts(entry) ? filter : undefined;
  }

  /** Whether the filter of these members would match a link or a switch that it is not meant for. */
  #strays(members: readonly TreeNode[]): boolean {
    const filter = this.filterFor(members);
    const nodes = new Set(members.flatMap(pathTo));
    return [...nodes].some((node) => {
      if (!members.includes(node) && holds(filter, this.rdrs.of(node.switch))) return true;
      const exits = this.wiring.exitsOf(node.switch.name).filter(({ port }) => port !== node.inPort);
      const matches = exits.filter((exit) => holds(filter, this.#link(node.switch, exit).bits));
      return matches.length > node.children.filter((child) => nodes.has(child)).length;
    });
  }

  /** The root sends its copies by its own entries, so its links need no bits. */
  #linksInto(nodes: Iterable<TreeNode>): LinkElement[] {
    return [...nodes].flatMap((node) => (node.parent?.parent ? [this.#link(node.parent.switch, exitOf(node))] : []));
  }

  #link(at: Switch, exit: Exit): LinkElement {
    const key = exitKey(at, exit);
    const known = this.#links.get(key);
    if (known) return known;
    const bits = filterOf(key);
    const value = filterToBigInt(bits);
    const match = { port: exit.port, neighbour: exit.neighbour, filter: { value, mask: value } };
    const rule = entryRule({
      table: "frm_link",
      match,
      priority: 1,
      action: "take_link",
      params: { tunnel: tunnelOf(exit) },
    });
    const link = { bits, entry: { switch: at.name, rule } };
    this.#links.set(key, link);
    return link;
  }
}
