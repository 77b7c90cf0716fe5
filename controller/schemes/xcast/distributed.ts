import type { Random } from "../../../common/random.js";
import { at, childrenOf, type Shape, type States } from "./shape.js";

/** Nodes go by their index in the tree. */
export interface Operation {
  readonly operation: "REMOVE" | "MOVE";
  readonly node: number;
  /** The parent, which takes the state in a MOVE. */
  readonly to?: number;
  readonly upstream: number;
  /** What the upstream state node lists down this branch afterwards. */
  readonly listed: readonly number[];
}

/** All that a router has besides its own state. It never sees the tree. */
interface Surroundings {
  readonly address: number;
  readonly parent: number;
  readonly children: readonly number[];
  readonly mustHold: boolean;
  readonly delta: number;
  /** Its unicast route: the child toward an address, if the way there leads downstream. */
  childToward(address: number): number | undefined;
  /** A call on the result stands for a message to that address, and its answer. */
  peer(address: number): Router;
  /** Sets the paper's x: this router has to decide again. */
  wake(): void;
}

/** One node of MINSTATE-DISTRIBUTED. It begins with state, as under plain IP multicast. */
class Router {
  readonly #own: Surroundings;
  #upstream: number;
  /** The next state nodes, by child. Empty while it holds no state. */
  #lists: Map<number, readonly number[]>;
  #holds = true;

  constructor(own: Surroundings) {
    this.#own = own;
    this.#upstream = own.parent;
    this.#lists = new Map(own.children.map((child) => [child, [child]]));
  }

  get holds(): boolean {
    return this.#holds;
  }

  /** REMOVE if it can, or else MOVE if it can. */
  decide(): Operation | undefined {
    const { address: node, parent, mustHold, peer } = this.#own;
    if (mustHold || !this.#holds) return undefined;
    const upstream = this.#upstream;
    const downstream = [...this.#lists.values()].flat();
    const afterRemove = peer(upstream).replace([node], downstream);
    const listed = afterRemove ?? peer(parent).takeState(node, downstream, upstream);
    if (!listed) return undefined;
    this.#holds = false;
    this.#lists.clear();
    if (!afterRemove) return { operation: "MOVE", node, to: parent, upstream, listed };
    for (const address of downstream) peer(address).follow(upstream);
    return { operation: "REMOVE", node, upstream, listed };
  }

  listToward(address: number): readonly number[] {
    return this.#lists.get(this.#own.childToward(address) ?? -1) ?? [];
  }

  /** Lists other addresses in place of some on one branch. Returns the new list, unless it would pass δ. */
  replace(old: readonly number[], others: readonly number[]): readonly number[] | undefined {
    const list = [...this.listToward(at(old, 0)).filter((address) => !old.includes(address)), ...others];
    if (list.length > this.#own.delta) return undefined;
    this.#lists.set(this.#own.childToward(at(old, 0)) ?? -1, list);
    this.#own.wake();
    return list;
  }

  /** Takes over from a child, if δ holds both here and upstream. Returns the upstream state node's new list. */
  takeState(child: number, downstream: readonly number[], upstream: number): readonly number[] | undefined {
    const { address, children, delta, childToward, peer, wake } = this.#own;
    if (this.#holds || downstream.length > delta) return undefined;
    const passing = peer(upstream)
      .listToward(address)
      .filter((listed) => childToward(listed) !== undefined);
    const listed = peer(upstream).replace(passing, [address]);
    if (!listed) return undefined;
    const behind = (branch: number): readonly number[] =>
      branch === child ? downstream : passing.filter((other) => childToward(other) === branch);
    this.#lists = new Map(children.map((branch) => [branch, behind(branch)]));
    this.#holds = true;
    this.#upstream = upstream;
    for (const next of [...this.#lists.values()].flat()) peer(next).follow(address);
    wake();
    return listed;
  }

  follow(upstream: number): void {
    this.#upstream = upstream;
  }
}

/** Lets the routers decide in a random order, until none has anything left to decide. */
export function minStateDistributed(
  shape: Shape,
  delta: number,
  random: Random,
): { states: States; operations: Operation[] } {
  const { parents, fixed } = shape;
  const undecided = parents.map((_, node) => node);
  const isUndecided = parents.map(() => true);
  const routers: Router[] = childrenOf(shape).map(
    (children, address) =>
      new Router({
        address,
        parent: at(parents, address),
        children,
        mustHold: at(fixed, address),
        delta,
        childToward(target) {
          let hop = target;
          while (hop > address && parents[hop] !== address) hop = at(parents, hop);
          return hop > address ? hop : undefined;
        },
        peer: (other) => at(routers, other),
        wake() {
          if (!isUndecided[address]) undecided.push(address);
          isUndecided[address] = true;
        },
      }),
  );
  const operations: Operation[] = [];
  while (undecided.length > 0) {
    const node = at(undecided.splice(Math.floor(random() * undecided.length), 1), 0);
    isUndecided[node] = false;
    const operation = at(routers, node).decide();
    if (operation) operations.push(operation);
  }
  return { states: routers.map(({ holds }) => holds), operations };
}
