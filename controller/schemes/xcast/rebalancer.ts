import { messageOf, P4castError, required } from "../../../common/errors.js";
import type { SchemeContext } from "../scheme.js";
import type { Bookings } from "./bookings.js";
import type { Demand, Job } from "./job.js";
import { minState } from "./min-state.js";
import { affordableMoves } from "./moves.js";
import type { Outline, Placed } from "./placed.js";
import { fixedLoadsOf, overfull, type Problem } from "./problem.js";
import { at, holdersOf, peakOf, sameStates, totalOf } from "./shape.js";
import type { Shortage } from "./solve.js";
import { solveInThread } from "./solver-thread.js";

/** Changes within this time are solved for together. */
const GATHER_MS = 200;

/** What the planner knows, by channel key, and how it is told of a result. */
export interface Books {
  readonly bookings: Bookings;
  readonly standing: ReadonlyMap<string, Placed>;
  /** The trees that found no room, the fullest first. */
  readonly unmet: ReadonlyMap<string, readonly Outline[]>;
  /** The moves that have been asked for and not yet planned. */
  readonly wishes: ReadonlyMap<string, Placed>;
  wish(move: Placed): void;
}

/** Places all channels together, off the event loop, some time after they have changed. */
export class Rebalancer {
  /** For the trees as they are. Undefined from a change until the next solution. */
  lowerBound: number | undefined = 0;
  readonly #closing = new AbortController();
  #state: "idle" | "gathering" | "solving" = "idle";
  #hasChanged = false;

  constructor(
    private readonly context: SchemeContext,
    private readonly books: Books,
  ) {}

  get isBusy(): boolean {
    return this.#state !== "idle";
  }

  changed(): void {
    this.#hasChanged = true;
    this.lowerBound = undefined;
    const canMatter = this.#goal === "peak" || this.books.bookings.hasLimits;
    if (this.#state !== "idle" || !canMatter) return;
    this.#state = "gathering";
    this.context.clock.after(this.books.unmet.size > 0 ? 0 : GATHER_MS, () => void this.#inBackground());
  }

  /** With nothing installed yet: every channel must fit in full, and no move costs anything. */
  async finish(onProgress: (text: string) => void): Promise<void> {
    const shortage = await this.#solve(false, onProgress);
    if (shortage) throw new P4castError("bad-input", shortage);
  }

  close(): void {
    this.#closing.abort();
  }

  get #goal(): Problem["goal"] {
    return this.context.options.placement === "balancestate" ? "peak" : "total";
  }

  async #inBackground(): Promise<void> {
    this.#state = "solving";
    try {
      const shortage = this.books.wishes.size === 0 ? await this.#solve(true) : undefined;
      if (shortage) this.context.reporter.problem(shortage);
    } catch (error) {
      this.context.reporter.problem(`Xcast state stays where it is: ${messageOf(error)}`);
    }
    this.#state = "idle";
    if (this.#hasChanged && !this.#closing.signal.aborted) this.changed();
  }

  /** Returns the cause if no placement fits. */
  async #solve(isLive: boolean, onProgress?: (text: string) => void): Promise<string | undefined> {
    const { bookings, unmet } = this.books;
    this.#hasChanged = false;
    const standing = [...this.books.standing.values()];
    const channels = standing.map(({ shape, states }) => ({ shape, installed: isLive ? states : undefined }));
    const problem = { goal: this.#goal, delta: this.context.options.delta, capacities: bookings.capacities, channels };
    const fixedLoads = fixedLoadsOf(problem);
    // Most refusals are of a receiver on a full switch, which no move can help.
    const hopeful = [...unmet.values()]
      .map((trees) => (isLive ? trees.filter((tree) => this.#fixedPartFits(tree, fixedLoads)) : trees))
      .filter((trees) => trees.length > 0);
    if (hopeful.length === 0 && this.#isPlainlyBest(standing, fixedLoads)) {
      this.lowerBound = (problem.goal === "peak" ? peakOf : totalOf)(bookings.loads);
      return undefined;
    }

    const fullest = hopeful.map((trees) => at(trees, 0));
    const fallbacks = isLive ? hopeful.flat() : [];
    const owners = new Map(
      [...standing, ...fullest].map(({ channel }, index) => [channel.key, index] as const).toReversed(),
    );
    const demandOf = ({ channel, shape }: Outline): Demand => ({
      channel: required(owners.get(channel.key), channel.name),
      shape,
    });
    const job: Job = {
      problem,
      demands: fullest.map(demandOf),
      fallbacks: isLive ? fallbacks.map(demandOf) : undefined,
    };
    const outcome = await solveInThread(job, this.#closing.signal, onProgress);
    if (!outcome) return undefined;
    if ("shortage" in outcome) return this.#explain(outcome);

    const demanded = [...fullest, ...fallbacks];
    const solved = outcome.trees.map(({ channel, demand }, index) => ({
      ...(demand === undefined ? at(standing, channel) : at(demanded, demand)),
      states: at(outcome.placement, index),
    }));
    if (!this.#hasChanged) this.lowerBound = outcome.lowerBound;
    this.#apply(solved);
    return undefined;
  }

  #fixedPartFits({ channel, shape }: Outline, fixedLoads: readonly number[]): boolean {
    const old = this.books.standing.get(channel.key)?.shape;
    const own = new Set(old && holdersOf(old, old.fixed));
    const { capacities } = this.books.bookings;
    return holdersOf(shape, shape.fixed).every(
      (index) => own.has(index) || at(fixedLoads, index) < at(capacities, index),
    );
  }

  /** Whether it takes no solver to see that nothing is better. */
  #isPlainlyBest(standing: readonly Placed[], fixedLoads: readonly number[]): boolean {
    const { loads, capacities } = this.books.bookings;
    if (overfull(loads, capacities).length > 0) return false;
    if (this.#goal === "peak") return peakOf(loads) === peakOf(fixedLoads);
    const fewest = standing.map(({ shape }) => holdersOf(shape, minState(shape, this.context.options.delta)).length);
    return totalOf(loads) === totalOf(fewest);
  }

  /** A channel whose tree has changed meanwhile stays as the quick rule put it, until the next solution. */
  #apply(solved: readonly Placed[]): void {
    const { bookings, standing, unmet, wish } = this.books;
    const isMove = ({ channel: { key }, signature, states }: Placed): boolean => {
      const now = standing.get(key);
      if (now?.signature === signature) return !sameStates(now.states, states);
      return unmet.get(key)?.some((tree) => tree.signature === signature) ?? false;
    };
    const wanted = solved.filter(isMove);
    const admits = wanted.some(({ channel, signature }) => standing.get(channel.key)?.signature !== signature);
    const before = peakOf(bookings.loads);
    const isStale = this.#hasChanged;
    const moves = affordableMoves(wanted, bookings, this.#goal === "peak" && isStale && !admits ? before : Infinity);
    if (moves.length === 0) return;
    for (const move of moves) wish(move);
    const purpose = admits ? " to make room" : "";
    const message = `moving Xcast state${purpose}: ${moves.length} of ${solved.length} channels; the peak goes from ${before} to ${peakOf(bookings.loads)}`;
    this.context.reporter.emit({ type: "notice", message });
  }

  #explain({ shortage, switches }: Shortage): string {
    const where = this.books.bookings.describe(switches);
    const delta = `delta ${this.context.options.delta}`;
    if (shortage === "fixed")
      return `no Xcast placement fits: too many channels must hold state on ${where}, for their source, a receiver or more branches than ${delta}; raise stateCapacity`;
    const verdict = shortage === "joint" ? "no Xcast placement fits" : "no Xcast placement was found in time";
    return `${verdict}: the trees need more states on ${where} than there is room for; raise stateCapacity, or ${delta}`;
  }
}
