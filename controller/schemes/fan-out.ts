import { createHash } from "node:crypto";
import { Memo } from "../../common/memo.js";
import type { Replica, TableEntry, Value } from "../../p4/runtime/entities.js";
import type { Channel } from "../channels/channel.js";
import type { TreeNode } from "../channels/tree.js";
import { entryRule, type Placement, type Rule } from "../reconcile/rule.js";
import type { TraitsByTable } from "../reconcile/traits.js";

/** The source's entry opens and shuts the whole channel, so it comes last and goes first. */
export const ORIGIN_TRAITS: TraitsByTable = {
  channel: { kind: "perChannel" },
  "channel.originate": { kind: "perChannel", insert: "commit", remove: "commit" },
};

/** One copy that a switch sends toward other switches, with the parameters that give it its header. */
export interface Branch {
  readonly port: number;
  readonly params: Readonly<Record<string, Value>>;
  /** If not the scheme's usual one. It must differ from that in the number of its parameters. */
  readonly action?: string;
}

/** The tables and actions with which a scheme holds a channel on a switch. */
export interface FanOutTables {
  /** One of SCHEME. */
  readonly scheme: number;
  readonly branch: { readonly table: string; readonly action: string };
  /** Below the root, if the scheme has such state. */
  readonly state?: { readonly table: string; readonly action: string };
}

export function hostReplicas({ hostPorts }: TreeNode): Replica[] {
  return hostPorts.map((port) => ({ port, instance: 0 }));
}

interface BranchSet {
  readonly fan_out: number;
  readonly copies: readonly Replica[];
  readonly rules: readonly Rule[];
}

/** Channels whose trees part in the same way share a set. */
const branchSets = new Memo<string, BranchSet>(16_384);

function branchSetOf(branches: readonly Branch[], tables: FanOutTables): BranchSet {
  const content = branches.map(({ port, params }) => `${port}:${Object.values(params).join()}`).join(" ");
  return branchSets.get(`${tables.scheme} ${content}`, () => {
    const fan_out = branches.length > 0 ? createHash("sha1").update(content).digest().readUIntBE(0, 6) : 0;
    const copies: Replica[] = [];
    const copiesByPort = new Map<number, number>();
    const rules = branches.map(({ port, params, action = tables.branch.action }) => {
      const instance = copiesByPort.get(port) ?? 0;
      copiesByPort.set(port, instance + 1);
      copies.push({ port, instance });
      return entryRule({ table: tables.branch.table, action, match: { fan_out, port, instance }, params });
    });
    return { fan_out, copies, rules };
  });
}

/**
 * One entry for the channel, which names a set of branches by a hash of its content. Branch entries never change, so
 * any change of a tree is a single write on each switch, and a packet sees the old set or the new one.
 */
export function fanOut(
  channel: Channel,
  node: TreeNode,
  branches: readonly Branch[],
  tables: FanOutTables,
): Placement[] {
  const { fan_out, copies, rules } = branchSetOf(branches, tables);
  const replicas = [...hostReplicas(node), ...copies];
  const match = { source: channel.source, group: channel.group };
  const head: TableEntry =
    node.parent && tables.state
      ? { table: tables.state.table, action: tables.state.action, match, params: { fan_out } }
      : {
          table: "channel",
          action: "originate",
          match,
          params: { in_port: node.inPort, scheme: tables.scheme, fan_out },
        };
  return [entryRule(head, replicas), ...rules].map((rule) => ({ switch: node.switch.name, rule }));
}

/** For each node by index: itself if it holds state, or else the nearest nodes below it that do. */
export function nextHolders(nodes: readonly TreeNode[], holds: (node: TreeNode) => boolean): TreeNode[][] {
  const holders: TreeNode[][] = nodes.map(() => []);
  for (const node of nodes.toReversed()) {
    const own = holders[node.index] as TreeNode[];
    if (holds(node)) own.push(node);
    else for (const { index } of node.children) for (const holder of holders[index] ?? []) own.push(holder);
  }
  return holders;
}
