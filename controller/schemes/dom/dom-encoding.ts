import { required } from "../../../common/errors.js";
import { DOM_COLUMNS } from "../../../p4/constants.js";
import { type Filter, filterToBigInt, holds, union } from "../../../p4/wire/bloom.js";
import type { Switch } from "../../../topo/model.js";
import { exitOf, type Tree, type TreeNode } from "../../channels/tree.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import type { Exit, Wiring } from "../../view/wiring.js";
import { ByExit } from "./by-exit.js";
import { type Encoding, tunnelOf } from "./encoding.js";
import type { RdrFilters } from "./rdr-filters.js";

/** Higher priorities win, and the first matching row must. */
const TOP_PRIORITY = 0xffff;

interface Bin {
  members: TreeNode[];
  filter: Filter;
  /** The children that it has taken members from. */
  readonly from: Set<TreeNode>;
}

/** A filter holds RDRs, and shrinks at each switch to those behind the port. */
export class DomEncoding implements Encoding {
  readonly name = "dom";
  /** By RDR. */
  readonly #entries: ByExit<Map<Switch, Placement>>;

  constructor(
    private readonly wiring: Wiring,
    private readonly rdrs: RdrFilters,
  ) {
    this.#entries = new ByExit(wiring, () => new Map());
  }

  /**
   * Packs bottom-up, so that receivers which share a long branch share a filter. A bin takes at most one set from each
   * child, so every link carries one of the sets that were checked, and holds no RDR but its own.
   */
  split(top: TreeNode, most: number, avoid: boolean): TreeNode[][] {
    const order = [top];
    for (const node of order) order.push(...node.children);
    const binsOf = new Map<TreeNode, Bin[]>();
    for (const node of order.reverse()) {
      const parts = node.children.flatMap((child) =>
        (binsOf.get(child) ?? []).map((bin) => ({ ...bin, from: new Set([child]) })),
      );
      if (node.hostPorts.length > 0)
        parts.push({ members: [node], filter: this.rdrs.of(node.switch), from: new Set([node]) });
      binsOf.set(node, this.#pack(parts, most, avoid));
    }
    return (binsOf.get(top) ?? []).map(({ members }) => members);
  }

  filterFor(members: readonly TreeNode[]): Filter {
    return union(members.map((node) => this.rdrs.of(node.switch)));
  }

  transitEntries({ nodes }: Tree): Placement[] {
    const placements: Placement[] = [];
    const entriesToward = nodes.map(
      (node) => node.parent?.parent && this.#entries.get(node.parent.switch, exitOf(node)),
    );
    for (const member of nodes) {
      if (member.hostPorts.length === 0) continue;
      for (let node = member; node.parent?.parent; node = node.parent) {
        const entries = required(entriesToward[node.index], "exit");
        let entry = entries.get(member.switch);
        if (!entry) {
          entry = this.#entry(node.parent.switch, exitOf(node), member.switch);
          entries.set(member.switch, entry);
        }
        placements.push(entry);
      }
    }
    return placements;
  }

  sentOn(at: Switch, exit: Exit, filter: Filter, counts: (entry: Placement) => boolean): Filter | undefined {
    const matches = [...this.#entries.get(at, exit)]
      .filter(([rdr, entry]) => holds(filter, this.rdrs.of(rdr)) && counts(entry))
      .map(([rdr]) => this.rdrs.of(rdr));
    return matches.length > 0 ? union(matches) : undefined;
  }

  /** First fit, the largest first. */
  #pack(parts: Bin[], most: number, avoid: boolean): Bin[] {
    const bins: Bin[] = [];
    for (const part of parts.sort((a, b) => b.members.length - a.members.length)) {
      const fitted = bins.some((bin) => {
        const size = bin.members.length + part.members.length;
        if (size > most || [...part.from].some((child) => bin.from.has(child))) return false;
        const filter = union([bin.filter, part.filter]);
        if (avoid && this.rdrs.countIn(filter) > size) return false;
        bin.members = [...bin.members, ...part.members];
        bin.filter = filter;
        for (const child of part.from) bin.from.add(child);
        return true;
      });
      if (!fitted) bins.push(part);
    }
    return bins;
  }

  #entry(at: Switch, exit: Exit, rdr: Switch): Placement {
    const number = this.wiring.numberOf(rdr.name);
    const column = number % DOM_COLUMNS;
    const row = Math.floor(number / DOM_COLUMNS);
    const irdr = filterToBigInt(this.rdrs.of(rdr));
    const { port, neighbour } = exit;
    const rule = entryRule({
      table: `dom_irdr_${column}`,
      match: { port, neighbour, row: { low: 0, high: row }, filter: { value: irdr, mask: irdr } },
      priority: TOP_PRIORITY - row,
      action: `match_${column}`,
      params: { irdr, next_row: row + 1, tunnel: tunnelOf(exit) },
    });
    return { switch: at.name, rule };
  }
}
