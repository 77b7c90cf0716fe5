import type { Passes } from "../passes.js";
import type { Planning } from "../planning.js";
import { entryRule } from "../reconcile/rule.js";
import type { Hearers, RadioMedium } from "./medium.js";

const UPDATE_MS = 100;

/** Makes a switch play the medium: what a host sends goes, unchanged, to the ports of the hosts in its range. */
export class RadioPorts {
  #planned: Hearers | undefined;

  constructor(
    private readonly medium: RadioMedium,
    private readonly planning: Pick<Planning, "view" | "desired" | "clock">,
    private readonly passes: Pick<Passes, "isIdle" | "wake">,
  ) {
    // A switch that is slow to write gets fewer updates, so that the controller still comes to rest.
    planning.clock.every(UPDATE_MS, () => passes.isIdle && this.update());
    this.update();
  }

  update(): void {
    const { view, desired } = this.planning;
    const hearers = this.medium.hearers();
    if (hearers === this.#planned) return;
    const changed = [...hearers].filter(([host, near]) => this.#planned?.get(host)?.join() !== near.join());
    this.#planned = hearers;
    for (const [name, near] of changed) {
      const host = view.host(name);
      const replicas = near.map((hearer) => ({ port: view.host(hearer).port, instance: 0 }));
      const rule = entryRule({ table: "port_in", match: { port: host.port }, action: "from_radio" }, replicas);
      desired.set(`radio ${name}`, [{ switch: host.switch, rule }]);
    }
    if (changed.length > 0) this.passes.wake();
  }
}
