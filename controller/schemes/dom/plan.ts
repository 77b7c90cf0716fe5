import { SCHEME, SHIM } from "../../../p4/constants.js";
import { filterToBigInt, filterToHex } from "../../../p4/wire/bloom.js";
import type { Channel } from "../../channels/channel.js";
import { exitOf, type Tree, type TreeNode } from "../../channels/tree.js";
import type { ControllerOptions } from "../../options.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import { domFlood } from "../../view/port-rules.js";
import type { Wiring } from "../../view/wiring.js";
import { type FanOutTables, fanOut, hostReplicas } from "../fan-out.js";
import { type Copy, copyFor } from "./copy.js";
import { type Encoding, tunnelOf } from "./encoding.js";
import type { RdrFilters } from "./rdr-filters.js";

const TABLES: FanOutTables = { scheme: SCHEME.dom, branch: { table: "dom_branch", action: "dom_send" } };

export interface Setting {
  readonly wiring: Wiring;
  readonly encoding: Encoding;
  readonly rdrs: RdrFilters;
  readonly options: ControllerOptions;
}

export function copiesFor({ root }: Tree, { encoding, options }: Setting): Copy[] {
  const { maxPerFilter = Number.POSITIVE_INFINITY, falsePositives } = options;
  return root.children.flatMap((top) => {
    const sets = encoding.split(top, maxPerFilter, falsePositives === "avoid");
    return sets.map((members) => copyFor(top, members, encoding.filterFor(members), sets.length === 1));
  });
}

function rdrEntries({ source, group }: Channel, node: TreeNode, trail: number, setting: Setting): Placement[] {
  const { name } = node.switch;
  const report = Number(setting.options.falsePositives === "prune");
  const irdr = filterToBigInt(setting.rdrs.of(node.switch));
  const filter = { value: irdr, mask: irdr };
  const replicas = [...hostReplicas(node), ...domFlood(setting.wiring, name)];
  return [
    entryRule({ table: "dom_local", match: { filter }, priority: 1, action: "addressed_here", params: { report } }),
    // Only a switch that reports needs the trail, and without it a new route leaves this entry alone.
    entryRule(
      { table: "dom_rdr", match: { source, group }, action: "deliver", params: { trail: report * trail } },
      replicas,
    ),
  ].map((rule) => ({ switch: name, rule }));
}

/** The SDR's entries, each RDR's, and the shared ones on the way between. */
export function entriesFor(channel: Channel, tree: Tree, copies: readonly Copy[], setting: Setting): Placement[] {
  const branches = copies.map(({ top, filter, trails }) => ({
    port: exitOf(top).port,
    params: {
      kind: SHIM[setting.encoding.name],
      trail: trails.get(top) ?? 0,
      filter: filterToBigInt(filter),
      tunnel: tunnelOf(exitOf(top)),
    },
  }));
  return [
    ...fanOut(channel, tree.root, branches, TABLES),
    ...copies.flatMap((copy) => [
      ...copy.members.flatMap((node) => rdrEntries(channel, node, copy.trails.get(node) ?? 0, setting)),
      ...setting.encoding.transitEntries(copy),
    ]),
  ];
}

/** The filters, and what splitting costs: the packets on links beyond one for each link of the tree. */
export function describeCopies(tree: Tree, copies: readonly Copy[]): Record<string, unknown> {
  const parents = new Map(tree.edges.map(([parent, child]) => [child, parent]));
  let linkCopies = 0;
  for (const { trails } of copies) {
    for (const node of trails.keys()) {
      for (let at: string | undefined = node.switch.name; at !== node.parent?.switch.name; at = parents.get(at ?? ""))
        linkCopies++;
    }
  }
  const filters = copies.map(({ top, members, filter }) => ({
    port: exitOf(top).port,
    rdrs: members.map((node) => node.switch.name),
    filter: filterToHex(filter),
  }));
  return { filters, extraLinkCopies: linkCopies - tree.edges.length };
}
