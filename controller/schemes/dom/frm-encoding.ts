import { EMPTY_FILTER, type Filter, filterOf, filterToBigInt, holds, union } from "../../../p4/wire/bloom.js";
import type { Switch } from "../../../topo/model.js";
import { exitOf, type Tree, type TreeNode } from "../../channels/tree.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import type { Exit, Wiring } from "../../view/wiring.js";
import { ByExit } from "./by-exit.js";
import { membersBelow } from "./copy.js";
import { type Encoding, tunnelOf } from "./encoding.js";
import type { RdrFilters } from "./rdr-filters.js";

interface LinkElement {
  readonly bits: Filter;
  readonly entry: Placement;
}

/** A filter that is being filled, and the part of the tree that it is for. */
interface Reach {
  readonly nodes: Set<TreeNode>;
  /** The links and switches on its way that it is not meant for. */
  readonly others: Set<Filter>;
  filter: Filter;
}

/** A filter holds the tree's links, and the switches that deliver. It is not rewritten on the way. */
export class FrmEncoding implements Encoding {
  readonly name = "frm";
  readonly #links: ByExit<LinkElement>;

  constructor(
    wiring: Wiring,
    private readonly rdrs: RdrFilters,
  ) {
    this.#links = new ByExit(wiring, linkElement);
  }

  /** Fills one filter after another, along the tree. A single long path can overfill one, and then needs blocks. */
  split(top: TreeNode, most: number, avoid: boolean): TreeNode[][] {
    const sets: TreeNode[][] = [];
    let reach = emptyReach();
    for (const member of membersBelow(top)) {
      const last = sets.at(-1);
      this.#extend(reach, member);
      if (last && last.length < most && !(avoid && strays(reach))) last.push(member);
      else {
        sets.push([member]);
        if (last) reach = this.#extend(emptyReach(), member);
      }
    }
    return sets;
  }

  filterFor(members: readonly TreeNode[]): Filter {
    const elements: Filter[] = [];
    const passed = new Set<TreeNode>();
    for (const member of members) {
      elements.push(this.rdrs.of(member.switch));
      for (let node = member; node.parent && !passed.has(node); node = node.parent) {
        passed.add(node);
        const link = this.#linkInto(node);
        if (link) elements.push(link.bits);
      }
    }
    return union(elements);
  }

  transitEntries({ nodes }: Tree): Placement[] {
    const entries: Placement[] = [];
    for (const node of nodes) {
      const link = this.#linkInto(node);
      if (link) entries.push(link.entry);
    }
    return entries;
  }

  sentOn(at: Switch, exit: Exit, filter: Filter, counts: (entry: Placement) => boolean): Filter | undefined {
    const { bits, entry } = this.#links.get(at, exit);
    return holds(filter, bits) && counts(entry) ? filter : undefined;
  }

  #extend(reach: Reach, member: TreeNode): Reach {
    const { nodes, others } = reach;
    const meant = [this.rdrs.of(member.switch)];
    for (let node = member; node.parent && !nodes.has(node); node = node.parent) {
      nodes.add(node);
      others.add(this.rdrs.of(node.switch));
      for (const { exit, value } of this.#links.all(node.switch)) if (exit.port !== node.inPort) others.add(value.bits);
      const link = this.#linkInto(node);
      if (link) meant.push(link.bits);
    }
    for (const element of meant) others.delete(element);
    reach.filter = union([reach.filter, ...meant]);
    return reach;
  }

  /** The root sends its copies by its own entries, so its links need no bits. */
  #linkInto(node: TreeNode): LinkElement | undefined {
    return node.parent?.parent && this.#links.get(node.parent.switch, exitOf(node));
  }
}

function emptyReach(): Reach {
  return { nodes: new Set(), others: new Set(), filter: EMPTY_FILTER };
}

function strays({ filter, others }: Reach): boolean {
  for (const element of others) if (holds(filter, element)) return true;
  return false;
}

function linkElement(at: Switch, exit: Exit): LinkElement {
  const bits = filterOf(`${at.name} ${exit.port} ${exit.neighbour}`);
  const value = filterToBigInt(bits);
  const rule = entryRule({
    table: "frm_link",
    match: { port: exit.port, neighbour: exit.neighbour, filter: { value, mask: value } },
    priority: 1,
    action: "take_link",
    params: { tunnel: tunnelOf(exit) },
  });
  return { bits, entry: { switch: at.name, rule } };
}
