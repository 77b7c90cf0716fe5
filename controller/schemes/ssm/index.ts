import { SCHEME } from "../../../p4/constants.js";
import type { TableEntry } from "../../../p4/runtime/entities.js";
import type { Channel } from "../../channels/channel.js";
import { exitOf, type Tree } from "../../channels/tree.js";
import { entryKey, entryRule } from "../../reconcile/rule.js";
import { hostReplicas, ORIGIN_TRAITS } from "../fan-out.js";
import type { Plan, Scheme } from "../scheme.js";

function plan({ source, group }: Channel, { nodes, root }: Tree): Plan {
  const [table, match] = ["channel", { source, group }];
  const key = entryKey({ table, match });
  const placements = nodes.map((node) => {
    const replicas = hostReplicas(node);
    for (const child of node.children) replicas.push({ port: exitOf(child).port, instance: 0 });
    const in_port = node.inPort;
    const entry: TableEntry = node.parent
      ? { table, match, action: "replicate", params: { in_port } }
      : { table, match, action: "originate", params: { in_port, scheme: SCHEME.ssm, fan_out: 0 } };
    return { switch: node.switch.name, rule: entryRule(entry, replicas, key) };
  });
  return { placements, roles: { [root.switch.name]: "source" } };
}

/** Ordinary IP multicast, the baseline: an entry on every switch of the tree. */
export const ssm: Scheme = {
  name: "ssm",
  crossesLegacy: false,
  tables: ORIGIN_TRAITS,
  createPlanner: () => ({ plan, stillHolds: () => true }),
};
