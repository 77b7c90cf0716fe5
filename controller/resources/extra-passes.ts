import { DOM_COLUMNS } from "../../p4/constants.js";
import type { TableEntry } from "../../p4/runtime/entities.js";
import { filterToBigInt } from "../../p4/wire/bloom.js";
import { exitOf, type Tree, type TreeNode } from "../channels/tree.js";
import type { ControllerOptions } from "../options.js";
import type { Placement } from "../reconcile/rule.js";
import { childBy } from "../schemes/dom/blocks.js";
import { DomEncoding } from "../schemes/dom/dom-encoding.js";
import { copiesFor, type Setting } from "../schemes/dom/plan.js";
import { RdrFilters } from "../schemes/dom/rdr-filters.js";
import { nextHolders } from "../schemes/fan-out.js";
import type { Wiring } from "../view/wiring.js";

/** By switch: what one packet of a channel costs beyond one ingress pass, and one egress pass for each replica. */
export type ExtraPasses = Map<string, number>;

/** A switch without state looks up one address of the list in each ingress pass. */
export function xcastResubmits({ nodes }: Tree, placements: readonly Placement[]): ExtraPasses {
  const withState = new Set(placements.flatMap((at) => (at.rule.table === "xcast_state" ? at.switch : [])));
  const holds = (node: TreeNode): boolean => !node.parent || withState.has(node.switch.name);
  const next = nextHolders(nodes, holds);
  const getsList = new Set<TreeNode>();
  for (const node of nodes) {
    // What crosses a legacy switch is unicast from there to its state node.
    if (
      node.parent &&
      !holds(node) &&
      exitOf(node).neighbour === 0 &&
      (holds(node.parent) || getsList.has(node.parent))
    )
      getsList.add(node);
  }
  return new Map([...getsList].map(({ switch: { name }, index }) => [name, (next[index]?.length ?? 1) - 1]));
}

/** The IRDR_BFs toward one neighbour: for each column, in the order in which they are tried. */
type Columns = readonly (readonly bigint[])[];

/** Each egress pass takes the next match of every column, and is cloned until it finds none or has every bit. */
function walkColumns(columns: Columns, filter: bigint): { readonly clones: number; readonly branch: bigint } {
  const matches = columns.map((column) => column.filter((irdr) => (filter & irdr) === irdr));
  let branch = 0n;
  for (let clones = 0; ; clones++) {
    const found = matches.flatMap((column) => column[clones] ?? []);
    for (const irdr of found) branch |= irdr;
    if (found.length === 0 || branch === filter) return { clones, branch };
  }
}

/** Counts DOM's egress clones from the entries that the switches share. False branches count as pruned. */
export class DomClones {
  readonly #setting: Setting;
  readonly #columns = new Map<string, bigint[][]>();

  constructor(wiring: Wiring, options: ControllerOptions, entries: ReadonlyMap<string, readonly TableEntry[]>) {
    const rdrs = new RdrFilters(wiring.topology.switches);
    this.#setting = { wiring, options, rdrs, encoding: new DomEncoding(wiring, rdrs) };
    for (const [name, all] of entries) {
      const rows = all.filter(({ table }) => table.startsWith("dom_irdr_"));
      for (const { table, match, params } of rows.sort((a, b) => (b.priority ?? 0) - (a.priority ?? 0))) {
        const key = `${name} ${match.port} ${match.neighbour}`;
        const columns = this.#columns.get(key) ?? Array.from({ length: DOM_COLUMNS }, (): bigint[] => []);
        this.#columns.set(key, columns);
        columns[Number(table.slice("dom_irdr_".length))]?.push(BigInt(params?.irdr ?? 0));
      }
    }
  }

  of(tree: Tree): ExtraPasses {
    const passes: ExtraPasses = new Map();
    for (const copy of copiesFor(tree, this.#setting)) {
      const arriving = new Map([[copy.top, filterToBigInt(copy.filter)]]);
      for (const [node, bits] of arriving) {
        const { name } = node.switch;
        for (const { port, neighbour } of this.#setting.wiring.exitsOf(name)) {
          if (port === node.inPort) continue;
          const { clones, branch } = walkColumns(this.#columns.get(`${name} ${port} ${neighbour}`) ?? [], bits);
          passes.set(name, (passes.get(name) ?? 0) + clones);
          const child = childBy(copy, node, { port, neighbour });
          if (child) arriving.set(child, branch);
        }
      }
    }
    return passes;
  }
}
