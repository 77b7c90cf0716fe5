import { required } from "../../../common/errors.js";
import type { Channel } from "../../channels/channel.js";
import type { Tree } from "../../channels/tree.js";
import type { SchemeContext } from "../scheme.js";
import { distance } from "./distance.js";
import type { Identifiers } from "./identifiers.js";
import { lendingFor, NO_LENDING } from "./loans.js";
import { type BpmPlan, planBpm, receiversOf } from "./plan.js";
import { Standing } from "./standing.js";

const RETRY_MS = 100;

/** Plans each channel against what the switches hold, and takes its loans from one step to the next. */
export class Trees {
  readonly #standing = new Map<string, Standing>();
  /** What this pass has changed, by key. */
  readonly #changed = new Map<string, { readonly channel: Channel; readonly plan: BpmPlan | undefined }>();
  readonly #lending = new Set<string>();

  constructor(
    private readonly context: SchemeContext,
    private readonly identifiers: Identifiers,
  ) {}

  get isLending(): boolean {
    return this.#lending.size > 0;
  }

  /** As of the last pass. */
  planOf({ key }: Channel): BpmPlan | undefined {
    return this.#standing.get(key)?.plan;
  }

  plan(channel: Channel, tree: Tree): BpmPlan {
    const { view, options } = this.context;
    const receivers = receiversOf(tree, view);
    const standing = options.fastJoin ? this.#standing.get(channel.key) : undefined;
    const lending = standing ? lendingFor(tree, standing, view) : NO_LENDING;
    return planBpm(channel, required(this.identifiers.of(channel), "MI"), tree, receivers, lending, view);
  }

  planChanged(channel: Channel, plan: BpmPlan | undefined): void {
    this.#changed.set(channel.key, { channel, plan });
  }

  /** Returns the channels that the pass has changed. */
  passWritten(): Channel[] {
    const changed = [...this.#changed.values()];
    this.#changed.clear();
    for (const { channel, plan } of changed) {
      this.#lending.delete(channel.key);
      if (plan) this.#stand(plan);
      else this.#standing.delete(channel.key);
    }
    return changed.map(({ channel }) => channel);
  }

  #stand(plan: BpmPlan): void {
    const { key } = plan.channel;
    const standing = new Standing(plan, this.#standing.get(key), this.context);
    this.#standing.set(key, standing);
    if (plan.loans.length === 0) return;
    this.#lending.add(key);
    this.#handOver(standing);
  }

  #handOver(standing: Standing): void {
    const { clock, view, drainMs } = this.context;
    const { channel, loans, epoch } = standing.plan;
    if (this.#standing.get(channel.key) !== standing) return;
    if (!standing.isInstalled()) {
      clock.after(RETRY_MS, () => this.#handOver(standing));
      return;
    }
    for (const loan of loans) {
      if (loan.epoch === epoch) this.context.replan(channel);
      if (loan.epoch === epoch || standing.overAtMs.has(loan)) continue;
      // The way to the lender and the way on from it can use a link twice, which the drain time does not allow for.
      const waitMs = drainMs + (distance(view.routing, loan.lender ?? "", loan.host.switch)?.delayMs ?? 0);
      standing.overAtMs.set(loan, clock.nowMs + waitMs);
      clock.after(waitMs, () => this.context.replan(channel));
    }
  }
}
