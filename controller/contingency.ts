import { setImmediate as nextTurn } from "node:timers/promises";
import { type Draft, draftFor } from "./channels/draft.js";
import type { ChannelRecord } from "./channels/record.js";
import type { Planning } from "./planning.js";
import type { PlanChange } from "./reconcile/plan-change.js";
import type { Forecast } from "./view/network-view.js";
import type { Paths } from "./view/paths.js";
import { type Routes, routesOwner } from "./view/routes.js";

/** Short, so that the probes which may yet clear the link are not held up. */
const SLICE_MS = 4;

/** As much of a repair as has been worked out. */
export interface Prepared {
  readonly paths: Paths;
  /** By switch. */
  readonly routes: Map<string, PlanChange>;
  readonly drafts: Map<ChannelRecord, Draft>;
}

/**
 * Works out the repair of a link between its first unanswered probes and the verdict, so that the writes can begin
 * at once. It changes nothing: if the link answers again, the work is dropped.
 */
export class Contingency {
  #prepared: Prepared | undefined;

  constructor(
    private readonly planning: Planning,
    private readonly routes: Routes,
  ) {}

  /** Replaces the work under way. Resolves when the new work is done, or has been ended. */
  async prepareFor(forecast: Forecast): Promise<void> {
    const prepared: Prepared = { paths: forecast.paths, routes: new Map(), drafts: new Map() };
    this.#prepared = prepared;
    const steps = this.#steps(forecast, prepared);
    for (await nextTurn(); this.#prepared === prepared; await nextTurn()) {
      const endMs = performance.now() + SLICE_MS;
      while (performance.now() < endMs) if (steps.next().done) return;
    }
  }

  drop(): void {
    this.#prepared = undefined;
  }

  /** If exactly the suspected links have failed, this ends the work and hands it over. */
  take(): Prepared | undefined {
    const prepared = this.#prepared;
    if (prepared?.paths !== this.planning.view.paths) return undefined;
    this.drop();
    return prepared;
  }

  *#steps({ lost, paths }: Forecast, { routes, drafts }: Prepared): Generator<void> {
    const { view, book, desired } = this.planning;
    // One search to a step, or the first switch's routes would need them all at once.
    for (const [index] of view.topology.switches.entries()) yield void paths.routing.firstArcsTo(index);
    for (const [name, placements] of this.routes.ofEverySwitch(paths.routing))
      yield void routes.set(name, desired.changeTo(routesOwner(name), placements));
    for (const record of book.soundAcross(lost)) {
      const draft = draftFor(record, paths, this.planning);
      if (draft) drafts.set(record, draft);
      yield;
    }
  }
}
