import { required } from "../../common/errors.js";
import type { Host, Switch } from "../../topo/model.js";
import type { Routing } from "../../topo/routing.js";
import type { Exit, Wiring } from "../view/wiring.js";

/** A switch of a tree that can do multicast. Legacy switches lie on the way between nodes. */
export interface TreeNode {
  /** Its place in the tree's `nodes`. */
  readonly index: number;
  readonly switch: Switch;
  readonly parent: TreeNode | undefined;
  /** How its parent reaches it. */
  readonly via: Exit | undefined;
  /** Where the channel comes in. At the root, that is the source's port. */
  readonly inPort: number;
  readonly children: TreeNode[];
  /** The ports of its own receivers. */
  readonly hostPorts: number[];
}

/** The forward paths from a source to its receivers. It depends on who they are, not on their order. */
export interface Tree {
  readonly root: TreeNode;
  /** Parents before their children. */
  readonly nodes: readonly TreeNode[];
  /** Every link in use as [parent, child], those of legacy switches too. */
  readonly edges: readonly (readonly [string, string])[];
  /** Equal for two trees only if they are the same. */
  readonly signature: string;
}

/** Every receiver must be reachable, and neither it nor the source may be on a legacy switch. */
export function buildTree(wiring: Wiring, routing: Routing, source: Host, receivers: readonly Host[]): Tree {
  const nodes: TreeNode[] = [];
  const edges: [string, string][] = [];
  const signature: (string | number)[] = [source.switch, source.port];
  const addNode = (item: Switch, inPort: number, parent?: TreeNode, via?: Exit): TreeNode => {
    const node = { index: nodes.length, switch: item, parent, via, inPort, children: [], hostPorts: [] };
    nodes.push(node);
    parent?.children.push(node);
    return node;
  };
  const root = addNode(wiring.switch(source.switch), source.port);
  const reached = new Map<string, TreeNode | undefined>([[source.switch, root]]);
  const inOrder = receivers.toSorted(
    (a, b) => wiring.numberOf(a.switch) - wiring.numberOf(b.switch) || a.port - b.port,
  );
  for (const receiver of inOrder) {
    let node = root;
    let exitPort = 0;
    for (let at = source.switch; at !== receiver.switch; ) {
      const { port, peer, peerPort } = required(routing.nextHop(at, receiver.switch), `path to ${receiver.switch}`);
      const direct = at === node.switch.name;
      if (direct) exitPort = port;
      if (!reached.has(peer)) {
        const to = wiring.switch(peer);
        const via = { port: exitPort, neighbour: direct ? 0 : wiring.numberOf(peer), to };
        reached.set(peer, to.legacy ? undefined : addNode(to, peerPort, node, via));
        edges.push([at, peer]);
        signature.push(wiring.numberOf(at), port);
      }
      node = reached.get(peer) ?? node;
      at = peer;
    }
    node.hostPorts.push(receiver.port);
    signature.push(wiring.numberOf(receiver.switch), receiver.port);
  }
  return { root, nodes, edges, signature: signature.join() };
}

export function exitOf(node: TreeNode): Exit {
  return required(node.via, "way to the root");
}
