import { required } from "../../common/errors.js";
import type { Host, Link, Switch } from "../../topo/model.js";
import type { Routing } from "../../topo/routing.js";
import type { Arc, Exit, Wiring } from "../view/wiring.js";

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
  readonly children: readonly TreeNode[];
  /** The ports of its own receivers. */
  readonly hostPorts: readonly number[];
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

type GrowingNode = Omit<TreeNode, "children" | "hostPorts"> & {
  children: readonly TreeNode[];
  hostPorts: readonly number[];
};

const NONE: readonly never[] = [];
const NO_PORT = -1;

/** `push` would reserve room for 16 more, in lists that mostly have one item and are kept by the million. */
function appended<T>(list: readonly T[], item: T): readonly T[] {
  return list.length === 0 ? [item] : list.concat(item);
}

/**
 * Every receiver must be reachable, and neither it nor the source may be on a legacy switch.
 * The tree also reaches the switches in `waypoints`.
 */
export function buildTree(
  wiring: Wiring,
  routing: Routing,
  source: Host,
  receivers: readonly Host[],
  waypoints: Iterable<string> = NONE,
): Tree {
  const nodes: TreeNode[] = [];
  const edges: Arc["edge"][] = [];
  const rootNumber = wiring.numberOf(source.switch);
  const signature = [rootNumber, source.port];
  const addNode = (item: Switch, inPort: number, parent?: GrowingNode, via?: Exit): GrowingNode => {
    const node = { index: nodes.length, switch: item, parent, via, inPort, children: NONE, hostPorts: NONE };
    nodes.push(node);
    if (parent) parent.children = appended<TreeNode>(parent.children, node);
    return node;
  };
  const root = addNode(wiring.switch(source.switch), source.port);
  // By number. A legacy switch stands for the node above it.
  const reached = new Map<number, GrowingNode>();
  const ends = receivers.map(({ switch: name, port }) => ({ number: wiring.numberOf(name), port }));
  for (const name of waypoints) ends.push({ number: wiring.numberOf(name), port: NO_PORT });
  for (const { number, port } of ends.sort((a, b) => a.number - b.number || a.port - b.port)) {
    const firstArcs = routing.firstArcsTo(number - 1);
    let node = root;
    let tunnelPort: number | undefined;
    for (let at = rootNumber; at !== number; ) {
      const id = firstArcs[at - 1] as number;
      const { edge, exit, peerNumber, peerPort } = wiring.arc(id);
      const { to } = exit;
      let next = reached.get(peerNumber);
      if (!next) {
        const via = tunnelPort === undefined ? exit : { port: tunnelPort, neighbour: peerNumber, to };
        next = to.legacy ? node : addNode(to, peerPort, node, via);
        reached.set(peerNumber, next);
        edges.push(edge);
        signature.push(id);
      }
      tunnelPort = to.legacy ? (tunnelPort ?? exit.port) : undefined;
      node = next;
      at = peerNumber;
    }
    if (port !== NO_PORT) node.hostPorts = appended(node.hostPorts, port);
    signature.push(-number, port);
  }
  return { root, nodes, edges, signature: signature.join() };
}

export function exitOf(node: TreeNode): Exit {
  return required(node.via, "way to the root");
}

/** Parallel links count as one. */
export function crosses({ edges }: Tree, links: readonly Link[]): boolean {
  for (const { a, b } of links) {
    for (const edge of edges) if (edge[0] === a ? edge[1] === b : edge[0] === b && edge[1] === a) return true;
  }
  return false;
}
