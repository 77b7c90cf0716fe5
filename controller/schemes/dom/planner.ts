import type { TableEntry } from "../../../p4/runtime/entities.js";
import { holds } from "../../../p4/wire/bloom.js";
import { decodeDomHeader } from "../../../p4/wire/dom.js";
import type { Ipv4Packet } from "../../../p4/wire/ipv4.js";
import { type Channel, channelKey } from "../../channels/channel.js";
import type { Tree, TreeNode } from "../../channels/tree.js";
import type { Punt } from "../../packets/punt.js";
import type { HostMessage, Plan, Planner, SchemeContext } from "../scheme.js";
import { type Block, blockFrom, blockKey, blockPlacement, stillFalse, straysOf } from "./blocks.js";
import type { Copy } from "./copy.js";
import { type Arrival, graftsFor } from "./grafts.js";
import { inspectDom } from "./inspect.js";
import { MumTable } from "./mum-table.js";
import { copiesFor, describeCopies, entriesFor, type Setting } from "./plan.js";

export interface FilterPlan extends Plan {
  readonly channel: Channel;
  readonly copies: readonly Copy[];
  readonly blocks: readonly Block[];
  readonly arrivals: ReadonlyMap<string, Arrival>;
  readonly hasGrafts: boolean;
}

/** Plans DOM or FRM, and remembers what a plan cannot work out from the tree: who is new, and what was pruned. */
export class FilterPlanner implements Planner {
  readonly #plans = new Map<string, FilterPlan>();
  /** By channel: blocks that were asked for or found on the switches, and are not in its plan yet. */
  readonly #newBlocks = new Map<string, Map<string, Block>>();
  readonly #grafted = new Set<string>();
  readonly #mums: MumTable | undefined;
  #planCount = 0;

  constructor(
    private readonly context: SchemeContext,
    private readonly setting: Setting,
  ) {
    if (setting.encoding.name === "dom") this.#mums = new MumTable(context);
  }

  plan(channel: Channel, tree: Tree): FilterPlan {
    const { clock, drainMs, options } = this.context;
    const copies = copiesFor(tree, this.setting);
    const members = copies.flatMap((copy) => copy.members);
    const earlier = this.#plans.get(channel.key)?.arrivals;
    const now = { order: this.#planCount, atMs: clock.nowMs };
    const arrivalOf = (node: TreeNode): Arrival => earlier?.get(node.switch.name) ?? now;
    const grafts =
      options.fastJoin && earlier
        ? copies.flatMap((copy) => graftsFor(channel, copy, this.setting.encoding, arrivalOf, clock.nowMs - drainMs))
        : [];
    const blocks = this.#blocksFor(channel, copies);
    return {
      placements: [
        ...entriesFor(channel, tree, copies, this.setting),
        ...grafts,
        ...blocks.map((block) => blockPlacement(channel, block)),
      ],
      roles: Object.fromEntries([[tree.root.switch.name, "SDR"], ...members.map((node) => [node.switch.name, "RDR"])]),
      details: () => ({
        ...describeCopies(tree, copies),
        blocks: blocks.map(({ switch: name, exit }) => ({ switch: name, port: exit?.port ?? "hosts" })),
        grafts: grafts.map((graft) => graft.switch),
      }),
      channel,
      copies,
      blocks,
      arrivals: new Map(members.map((node) => [node.switch.name, arrivalOf(node)])),
      hasGrafts: grafts.length > 0,
    };
  }

  /** Grafts end with time. */
  stillHolds({ hasGrafts }: FilterPlan): boolean {
    return !hasGrafts;
  }

  planChanged(channel: Channel, plan: FilterPlan | undefined): void {
    const { key } = channel;
    this.#planCount++;
    this.#newBlocks.delete(key);
    if (plan) this.#plans.set(key, plan);
    else this.#plans.delete(key);
    if (!plan?.hasGrafts || this.#grafted.has(key)) return;
    this.#grafted.add(key);
    this.context.clock.after(this.context.drainMs, () => {
      this.#grafted.delete(key);
      if (this.#plans.get(key)?.hasGrafts) this.context.replan(channel);
    });
  }

  isBusy(): boolean {
    return this.#grafted.size > 0;
  }

  adopt(switchName: string, entries: readonly TableEntry[]): void {
    for (const entry of entries) {
      const block = blockFrom(switchName, entry);
      if (block) this.#noteBlock(channelKey(Number(entry.match.source), Number(entry.match.group)), block);
    }
  }

  /** An RDR's prune: blocks each false branch that can have led to it, where that branch begins. */
  onFalsePositive({ switch: rdr }: Punt, packet: Ipv4Packet): boolean {
    const header = decodeDomHeader(packet.payload);
    if (header?.kind !== this.setting.encoding.name) return false;
    const plan = this.#plans.get(channelKey(packet.source, header.group));
    if (!plan) return true;
    const bits = this.setting.rdrs.of(this.context.view.switch(rdr));
    const blocked = new Set(plan.blocks.map(blockKey));
    for (const copy of plan.copies) {
      for (const stray of straysOf(copy, this.setting, (entry) => this.context.isInstalled(entry))) {
        const leadsThere = stray.filter ? holds(stray.filter, bits) : stray.switch === rdr;
        if (!leadsThere || blocked.has(blockKey(stray))) continue;
        this.#noteBlock(plan.channel.key, stray);
        this.context.replan(plan.channel);
      }
    }
    return true;
  }

  onMessage(message: HostMessage): boolean {
    return this.#mums?.hear(message) ?? false;
  }

  extraMembers(channel: Channel): string[] {
    return this.#mums?.hostsWanting(channel) ?? [];
  }

  inspect(): Record<string, unknown> {
    return inspectDom([...this.#plans.values()], this.#mums);
  }

  #noteBlock(key: string, block: Block): void {
    this.#newBlocks.set(key, (this.#newBlocks.get(key) ?? new Map()).set(blockKey(block), block));
  }

  #blocksFor({ key }: Channel, copies: readonly Copy[]): Block[] {
    if (this.setting.options.falsePositives === "prune") {
      const all = [...(this.#plans.get(key)?.blocks ?? []), ...(this.#newBlocks.get(key)?.values() ?? [])];
      return stillFalse(new Map(all.map((block) => [blockKey(block), block])).values(), copies);
    }
    // Splitting leaves DOM no false match. Under FRM the links of one path can be too many for a filter.
    if (this.setting.encoding.name === "dom") return [];
    return stillFalse(
      copies.flatMap((copy) => straysOf(copy, this.setting, () => true)),
      copies,
    );
  }
}
