import { createHash } from "node:crypto";
import { Memo } from "../../../common/memo.js";
import { type Filter, filterToHex } from "../../../p4/wire/bloom.js";
import { nextTrail } from "../../../p4/wire/dom.js";
import { exitOf, type TreeNode } from "../../channels/tree.js";

/** One packet that the SDR sends for each packet of the channel, and the part of the tree that it serves. */
export interface Copy {
  /** The child of the root to which it is sent. */
  readonly top: TreeNode;
  /** The RDRs that it is for. */
  readonly members: readonly TreeNode[];
  readonly filter: Filter;
  /** Each node that it passes, parents first, with the trail that it has on arrival. */
  readonly trails: ReadonlyMap<TreeNode, number>;
  /** No other copy is sent to `top`. */
  readonly alone: boolean;
}

/** From a child of the root down to the node. */
export function pathTo(node: TreeNode): TreeNode[] {
  const path: TreeNode[] = [];
  for (let at = node; at.parent; at = at.parent) path.push(at);
  return path.reverse();
}

/** The RDRs at and below a node, with those that share a branch side by side. */
export function membersBelow(top: TreeNode): TreeNode[] {
  const members: TreeNode[] = [];
  for (let stack = [top], node = stack.pop(); node; node = stack.pop()) {
    if (node.hostPorts.length > 0) members.push(node);
    stack.push(...node.children);
  }
  return members;
}

const firstTrails = new Memo<string, number>(4096);

export function copyFor(top: TreeNode, members: readonly TreeNode[], filter: Filter, alone: boolean): Copy {
  const { port, neighbour } = exitOf(top);
  // A lone copy keeps its trail as members come and go, which is what lets a graft find the packets under way.
  const seed = `${port} ${neighbour} ${alone ? "" : filterToHex(filter)}`;
  const trails = new Map([[top, firstTrails.get(seed, () => createHash("sha1").update(seed).digest().readUInt16BE())]]);
  for (const member of members) {
    let trail = 0;
    for (const node of pathTo(member)) {
      trail = trails.get(node) ?? nextTrail(trail, exitOf(node).port);
      trails.set(node, trail);
    }
  }
  return { top, members, filter, trails, alone };
}
