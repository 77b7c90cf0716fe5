import { required } from "../../../common/errors.js";
import { SCHEME } from "../../../p4/constants.js";
import type { TableEntry } from "../../../p4/runtime/entities.js";
import { type Channel, channelKey } from "../../channels/channel.js";
import type { Tree } from "../../channels/tree.js";
import type { Plan, Planner, SchemeContext } from "../scheme.js";
import { Bookings } from "./bookings.js";
import type { Outline, Placed } from "./placed.js";
import { planXcast } from "./plan.js";
import { placeAlone } from "./quick-rule.js";
import { Rebalancer } from "./rebalancer.js";
import { holdersOf, peakOf, type States, sameStates, shapeOf } from "./shape.js";

/** After a move was turned down, as when its switch cannot be written to. */
const RETRY_MS = 10_000;

/** Places each tree at once by the quick rule, unless the rebalancer has a wish for it. */
export class XcastPlanner implements Planner {
  readonly #bookings: Bookings;
  readonly #rebalancer: Rebalancer;
  readonly #offered = new WeakMap<Plan, Placed>();
  readonly #standing = new Map<string, Placed>();
  readonly #unmet = new Map<string, readonly Outline[]>();
  readonly #wishes = new Map<string, Placed>();
  /** Channels that are booked as an earlier controller left them, until the first pass has planned. */
  readonly #adopted = new Set<string>();

  constructor(private readonly context: SchemeContext) {
    this.#bookings = new Bookings(context.view.topology.switches);
    this.#rebalancer = new Rebalancer(context, {
      bookings: this.#bookings,
      standing: this.#standing,
      unmet: this.#unmet,
      wishes: this.#wishes,
      wish: (move) => {
        // Booked at once, so that two channels can trade places, and no join takes the room in between.
        this.#wishes.set(move.channel.key, move);
        this.#book(move.channel.key, move);
        context.replan(move.channel);
      },
    });
  }

  plan(channel: Channel, tree: Tree): Plan | string {
    const outline = this.#outline(channel, tree);
    const states = this.#statesFor(outline);
    if (typeof states === "string") return states;
    const plan = planXcast(channel, tree, states);
    this.#offered.set(plan, { ...outline, states });
    return plan;
  }

  /** Other channels may have taken room since. */
  stillHolds(plan: Plan): boolean {
    if (!this.#bookings.hasLimits && this.context.options.placement !== "balancestate") return true;
    const placed = required(this.#offered.get(plan), "placement");
    const states = this.#statesFor(placed);
    return typeof states !== "string" && sameStates(states, placed.states);
  }

  planChanged({ key }: Channel, plan: Plan | undefined): void {
    const placed = plan && this.#offered.get(plan);
    const expected = this.#wishes.get(key) ?? this.#standing.get(key);
    this.#wishes.delete(key);
    if (placed) this.#standing.set(key, placed);
    else this.#standing.delete(key);
    this.#book(key, placed);
    const isAsExpected =
      placed && placed.signature === expected?.signature && sameStates(placed.states, expected.states);
    if (!isAsExpected) this.#rebalancer.changed();
  }

  planned(channel: Channel, turnedDown: readonly Tree[]): void {
    const { key } = channel;
    if (this.#adopted.size > 0) queueMicrotask(() => this.#releaseAdopted());
    if (this.#wishes.delete(key)) {
      this.#book(key, this.#standing.get(key));
      this.context.clock.after(RETRY_MS, () => this.#rebalancer.changed());
    }
    const unmet = turnedDown
      .map((tree) => this.#outline(channel, tree))
      .filter(({ shape }) => typeof placeAlone(key, shape, this.#bookings, this.context.options) === "string");
    if (unmet.length === 0) return void this.#unmet.delete(key);
    const signatures = (trees: readonly Outline[] = []): string => trees.map(({ signature }) => signature).join(" ");
    if (signatures(unmet) === signatures(this.#unmet.get(key))) return;
    this.#unmet.set(key, unmet);
    this.#rebalancer.changed();
  }

  adopt(switchName: string, entries: readonly TableEntry[]): void {
    for (const { table, action, match, params } of entries) {
      if (table !== "xcast_state" && !(action === "originate" && params?.scheme === SCHEME.xcast)) continue;
      const key = channelKey(Number(match.source), Number(match.group));
      this.#adopted.add(key);
      this.#bookings.set(key, [...this.#bookings.of(key), this.#bookings.indexOf(switchName)]);
    }
  }

  isBusy(): boolean {
    return this.#rebalancer.isBusy;
  }

  isMakingRoom(): boolean {
    return this.#unmet.size > 0 && this.#rebalancer.isBusy;
  }

  finish(onProgress: (text: string) => void): Promise<void> {
    return this.#rebalancer.finish(onProgress);
  }

  inspect(): { placement: string; peak: number; lowerBound?: number } {
    const { placement } = this.context.options;
    const { lowerBound } = this.#rebalancer;
    const isBounded = placement === "balancestate" && lowerBound !== undefined;
    return { placement, peak: peakOf(this.#bookings.loads), ...(isBounded && { lowerBound }) };
  }

  close(): void {
    this.#rebalancer.close();
  }

  #statesFor({ channel: { key }, signature, shape }: Outline): States | string {
    const wish = this.#wishes.get(key);
    return wish?.signature === signature ? wish.states : placeAlone(key, shape, this.#bookings, this.context.options);
  }

  #outline(channel: Channel, tree: Tree): Outline {
    const shape = shapeOf(tree, this.context.options.delta, this.#bookings.indexOf);
    return { channel, signature: tree.signature, shape };
  }

  #book(key: string, placed: Placed | undefined): void {
    this.#bookings.set(key, placed ? holdersOf(placed.shape, placed.states) : []);
  }

  /** What nobody wants any more is about to be deleted, and may have been in the way of a join. */
  #releaseAdopted(): void {
    if (this.#adopted.size === 0) return;
    for (const key of this.#adopted) this.#book(key, this.#standing.get(key));
    this.#adopted.clear();
    for (const [first] of this.#unmet.values()) if (first) this.context.replan(first.channel);
  }
}
