import { required } from "../../../common/errors.js";
import { SCHEME } from "../../../p4/constants.js";
import type { Host } from "../../../topo/model.js";
import type { Channel } from "../../channels/channel.js";
import { buildTree, type Tree } from "../../channels/tree.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import type { NetworkView } from "../../view/network-view.js";
import { type Branch, type FanOutTables, fanOut } from "../fan-out.js";
import type { Plan } from "../scheme.js";
import { formatMi } from "./identifiers.js";
import { isSamePlace, type Lending, type Loan } from "./loans.js";
import { describeMst, type Mst, mstOf } from "./mst.js";

const TABLES: FanOutTables = {
  scheme: SCHEME.bpm,
  branch: { table: "bpm_branch", action: "bpm_tunnel" },
  state: { table: "bpm_mft", action: "bpm_fan_out" },
};

export interface BpmPlan extends Plan, Lending {
  readonly channel: Channel;
  readonly root: string;
  /** By name, each where it is served. */
  readonly receivers: ReadonlyMap<string, Host>;
  readonly mst: Mst;
}

export function receiversOf({ nodes }: Tree, view: NetworkView): Map<string, Host> {
  const hosts = nodes.flatMap((node) =>
    node.hostPorts.flatMap((port) => view.hostsOn(node.switch.name).get(port) ?? []),
  );
  return new Map(hosts.map((host) => [host.name, host]));
}

function lentBranch({ host, lender, epoch }: Loan, view: NetworkView): Branch {
  const { port } = required(view.routing.nextHop(lender ?? "", host.switch), "way from a lender");
  return { port, action: "bpm_lend", params: { next: view.switch(host.switch).loopback, epoch, host_port: host.port } };
}

function borrowing({ source, group }: Channel, { host, epoch }: Loan): Placement {
  const match = { source, group, port: host.port, epoch };
  return { switch: host.switch, rule: entryRule({ table: "bpm_temporary", match, action: "bpm_borrow" }) };
}

export function planBpm(
  channel: Channel,
  mi: number,
  tree: Tree,
  receivers: ReadonlyMap<string, Host>,
  { loans, epoch }: Lending,
  view: NetworkView,
): BpmPlan {
  const root = tree.root.switch.name;
  const working = loans.filter(
    ({ host, lender }) => isSamePlace(host, receivers.get(host.name)) && lender && view.routing.nextHop(root, lender),
  );
  const lenders = new Set(working.flatMap(({ lender }) => lender ?? []));
  // A lender stays on the tree until its loans are over, even if its own receivers have left or moved.
  const whole =
    lenders.size > 0
      ? buildTree(view, view.routing, view.host(channel.sourceHost), [...receivers.values()], lenders)
      : tree;
  const mst = mstOf(whole, lenders);
  const forwarding = [...mst].flatMap(([name, { node, downstream }]) => {
    const tunnels = downstream.map(({ node: target, port }) => ({
      port,
      params: { next: target.switch.loopback, epoch: name === root ? epoch : 0 },
    }));
    const lent = working.filter(({ lender }) => lender === name).map((loan) => lentBranch(loan, view));
    return fanOut(channel, node, [...tunnels, ...lent], TABLES);
  });
  return {
    channel,
    root,
    receivers,
    mst,
    loans,
    epoch,
    placements: [...forwarding, ...loans.map((loan) => borrowing(channel, loan))],
    roles: Object.fromEntries([...mst].map(([name, { role }]) => [name, role])),
    details: () => ({
      mi: formatMi(mi),
      mst: describeMst(mst),
      temporary: working.map(({ host, lender }) => ({ host: host.name, from: lender })),
    }),
  };
}
