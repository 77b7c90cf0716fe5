import { SCHEME, SHIM } from "../../../p4/constants.js";
import type { Replica } from "../../../p4/runtime/entities.js";
import { filterToBigInt, filterToHex } from "../../../p4/wire/bloom.js";
import type { Switch } from "../../../topo/model.js";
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

interface RdrConstants {
  readonly local: Placement;
  readonly flood: readonly Replica[];
}

/** What is the same for every channel at an RDR. */
const constants = new WeakMap<Setting, Map<Switch, RdrConstants>>();

function constantsOf(rdr: Switch, setting: Setting): RdrConstants {
  const bySwitch = constants.get(setting) ?? new Map<Switch, RdrConstants>();
  const known = bySwitch.get(rdr);
  if (known) return known;
  const irdr = filterToBigInt(setting.rdrs.of(rdr));
  const match = { filter: { value: irdr, mask: irdr } };
  const params = { report: Number(setting.options.falsePositives === "prune") };
  const rule = entryRule({ table: "dom_local", match, priority: 1, action: "addressed_here", params });
  const made = { local: { switch: rdr.name, rule }, flood: domFlood(setting.wiring, rdr.name) };
  constants.set(setting, bySwitch.set(rdr, made));
  return made;
}

function rdrEntries({ source, group }: Channel, node: TreeNode, trail: number, setting: Setting): Placement[] {
  const { local, flood } = constantsOf(node.switch, setting);
  // Only a switch that reports needs the trail, and without it a new route leaves this entry alone.
  const params = { trail: setting.options.falsePositives === "prune" ? trail : 0 };
  const entry = { table: "dom_rdr", match: { source, group }, action: "deliver", params };
  return [local, { switch: node.switch.name, rule: entryRule(entry, [...hostReplicas(node), ...flood]) }];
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
  const placements = fanOut(channel, tree.root, branches, TABLES);
  for (const copy of copies) {
    for (const node of copy.members) placements.push(...rdrEntries(channel, node, copy.trails.get(node) ?? 0, setting));
  }
  return placements.concat(setting.encoding.transitEntries(tree));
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
