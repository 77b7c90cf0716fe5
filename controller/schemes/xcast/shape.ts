import type { Tree } from "../../channels/tree.js";

/** All that placement needs of a tree, by node index, as plain data for a worker thread. Parents come first. */
export interface Shape {
  /** -1 at the root. */
  readonly parents: readonly number[];
  /** Places in the topology's list of switches. */
  readonly switches: readonly number[];
  /** Holds state under every placement: it has the source, a receiver, or more than δ children. */
  readonly fixed: readonly boolean[];
}

/** Which nodes of a tree hold state, by node index. */
export type States = readonly boolean[];

export function shapeOf({ nodes }: Tree, delta: number, indexOf: (switchName: string) => number): Shape {
  return {
    parents: nodes.map(({ parent }) => parent?.index ?? -1),
    switches: nodes.map((node) => indexOf(node.switch.name)),
    fixed: nodes.map(({ parent, hostPorts, children }) => !parent || hostPorts.length > 0 || children.length > delta),
  };
}

/** For an index that is in range by construction. */
export function at<T>(list: ArrayLike<T>, index: number): T {
  return list[index] as T;
}

export function childrenOf({ parents }: Shape): number[][] {
  const children: number[][] = parents.map(() => []);
  for (const [node, parent] of parents.entries()) children[parent]?.push(node);
  return children;
}

/** The switches that hold state. */
export function holdersOf({ switches }: Shape, states: States): number[] {
  return switches.filter((_, node) => states[node]);
}

export function sameStates(a: States, b: States): boolean {
  return a.length === b.length && a.every((holds, node) => holds === b[node]);
}

/** Adds to the load of each of these switches. */
export function addLoad(loads: number[], holders: Iterable<number>, amount: number): void {
  for (const holder of holders) loads[holder] = at(loads, holder) + amount;
}

export function peakOf(loads: readonly number[]): number {
  return loads.reduce((peak, load) => Math.max(peak, load), 0);
}

export function totalOf(loads: readonly number[]): number {
  return loads.reduce((sum, load) => sum + load, 0);
}
