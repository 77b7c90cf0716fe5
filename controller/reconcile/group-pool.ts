import { required } from "../../common/errors.js";
import { GROUP } from "../../p4/constants.js";
import type { MulticastGroup, Replica } from "../../p4/runtime/entities.js";
import { type ReplicaSet, replicaSet } from "./rule.js";

const FIRST_ID = Math.max(...Object.values(GROUP)) + 1;
/** BMv2 keeps the ids from here up for clone sessions. */
const END_ID = 32_768;

export interface Group {
  readonly id: number;
  readonly set: ReplicaSet;
  installed: boolean;
  /** The switch refused to write it. That is not tried again before the next read-back. */
  failed: boolean;
  /** Entries that should use it, and entries on the switch that do. It stays while either is above 0. */
  wantedBy: number;
  usedBy: number;
}

/** BMv2 spends one first-level node on each distinct instance in a group, and has as many groups as nodes. */
export function nodesFor(replicas: readonly Replica[]): number {
  return Math.max(1, new Set(replicas.map(({ instance }) => instance)).size);
}

export function isPoolId(id: number): boolean {
  return id >= FIRST_ID && id < END_ID;
}

/** The multicast groups of one switch. Entries with the same replicas share one, and a group is never modified. */
export class GroupPool {
  readonly #byId = new Map<number, Group>();
  readonly #byContent = new Map<string, Group>();
  readonly #unused = new Set<Group>();
  #nextId = FIRST_ID;
  #nodes = 0;

  /** Of the groups that are wanted or installed. */
  get nodes(): number {
    return this.#nodes;
  }

  /** Installed, and neither wanted nor in use. */
  get unused(): ReadonlySet<Group> {
    return this.#unused;
  }

  get installedNodes(): number {
    return [...this.#byId.values()].reduce(
      (sum, group) => sum + (group.installed ? nodesFor(group.set.replicas) : 0),
      0,
    );
  }

  static from(found: readonly MulticastGroup[]): GroupPool {
    const pool = new GroupPool();
    for (const { multicastGroup, replicas } of found) {
      if (isPoolId(multicastGroup)) pool.#unused.add(pool.#add(multicastGroup, replicaSet(replicas), true));
    }
    return pool;
  }

  /** A group that is only wanted may have been given the id of one that has gone from the switch. */
  installedWithId(id: number): Group | undefined {
    const group = this.#byId.get(id);
    return group?.installed ? group : undefined;
  }

  withContent(set: ReplicaSet): Group | undefined {
    return this.#byContent.get(set.key);
  }

  want(set: ReplicaSet): Group {
    const group = this.#byContent.get(set.key) ?? this.#add(this.#freeId(), set, false);
    group.wantedBy++;
    this.#unused.delete(group);
    return group;
  }

  release(group: Group): void {
    group.wantedBy--;
    this.#review(group);
  }

  use(group: Group): void {
    group.usedBy++;
    this.#unused.delete(group);
  }

  stopUsing(group: Group): void {
    group.usedBy--;
    this.#review(group);
  }

  /** After the switch has acknowledged an insert or a delete. */
  written(group: Group, installed: boolean): void {
    group.installed = installed;
    this.#review(group);
  }

  #review(group: Group): void {
    if (group.wantedBy > 0 || group.usedBy > 0) return;
    if (group.installed) {
      this.#unused.add(group);
      return;
    }
    this.#unused.delete(group);
    if (this.#byId.delete(group.id)) this.#nodes -= nodesFor(group.set.replicas);
    if (this.#byContent.get(group.set.key) === group) this.#byContent.delete(group.set.key);
  }

  #add(id: number, set: ReplicaSet, installed: boolean): Group {
    const group = { id, set, installed, failed: false, wantedBy: 0, usedBy: 0 };
    this.#byId.set(id, group);
    this.#nodes += nodesFor(set.replicas);
    if (!this.#byContent.has(set.key)) this.#byContent.set(set.key, group);
    return group;
  }

  #freeId(): number {
    for (let tries = END_ID; tries > 0; tries--) {
      const id = this.#nextId;
      this.#nextId = id + 1 < END_ID ? id + 1 : FIRST_ID;
      if (!this.#byId.has(id)) return id;
    }
    return required<number>(undefined, "free multicast group id");
  }
}
