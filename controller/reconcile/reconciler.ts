import { Throttle } from "../../common/throttle.js";
import type { P4RuntimeClient } from "../client/client.js";
import type { Clock } from "../clock.js";
import type { Reporter } from "../events.js";
import { type Change, changesFor, drainedEntries, unusedGroups } from "./changes.js";
import type { DesiredState } from "./desired-state.js";
import type { Ledger, Slot } from "./ledger.js";
import { ROUNDS } from "./traits.js";
import { writeChanges } from "./writer.js";

/** The first routes of a large network run to a million entries, which would otherwise all be in memory at once. */
const CHANGES_IN_FLIGHT = 5000;

export interface Switches {
  /** Undefined while the switch must not be written to. */
  writableClient(name: string): P4RuntimeClient | undefined;
  /** Whether packets may still pass through it, whatever the state of its control channel. */
  isForwarding(name: string): boolean;
  /** A write failed, so the switch has to be read again. */
  distrust(name: string): void;
}

/** Writes the difference between the wanted and the installed state, in an order that keeps traffic flowing. */
export class Reconciler {
  constructor(
    private readonly desired: DesiredState,
    private readonly switches: Switches,
    private readonly clock: Clock,
    private readonly reporter: Reporter,
  ) {}

  /** Whether something is still to be deleted. */
  get isDraining(): boolean {
    return this.#writable().some(({ retired, groups }) => retired.size > 0 || groups.unused.size > 0);
  }

  /** `retreat` is called before traffic moves if a switch has failed, to take back the plans that needed it. */
  async flush(retreat: () => void): Promise<void> {
    // A switch that comes back during the pass waits for the next one, as it has missed the first rounds.
    const ledgers = this.#writable();
    const displacing = new Set<Slot>();
    for (const round of ROUNDS) {
      const complete = await this.#write(ledgers, (ledger) => changesFor(ledger, round, displacing));
      if (!complete && round !== "commit") retreat();
    }
    for (const ledger of ledgers) {
      ledger.retire(this.clock.nowMs);
      if (ledger.pending.size + ledger.retired.size + ledger.groups.unused.size === 0)
        this.desired.touched.delete(ledger);
    }
  }

  /** Deletes what has drained. True if there was any. */
  async sweep(drainMs: number): Promise<boolean> {
    if ([...this.desired.touched].some((ledger) => this.#leadsAstray(ledger))) return false;
    let swept = false;
    const noted = (changes: Change[]): Change[] => {
      swept ||= changes.length > 0;
      return changes;
    };
    await this.#write(this.#writable(), (ledger) => noted(drainedEntries(ledger, this.clock.nowMs - drainMs)));
    await this.#write(this.#writable(), (ledger) => noted(unusedGroups(ledger)));
    return swept;
  }

  /** An entry that could not be changed may still send packets to retired ones on other switches. */
  #leadsAstray(ledger: Ledger): boolean {
    if (!this.switches.isForwarding(ledger.name)) return false;
    return [...ledger.pending].some(({ wanted, installed }) => wanted && installed?.group);
  }

  #writable(): Ledger[] {
    return [...this.desired.touched].filter(({ name }) => this.switches.writableClient(name));
  }

  async #write(ledgers: readonly Ledger[], changesOf: (ledger: Ledger) => Change[]): Promise<boolean> {
    const writeTo = async (ledger: Ledger): Promise<boolean> => {
      const client = this.switches.writableClient(ledger.name);
      if (!client) return false;
      const changes = changesOf(ledger);
      if (changes.length === 0 || (await writeChanges(client, ledger, changes, this.reporter))) return true;
      this.switches.distrust(ledger.name);
      return false;
    };
    const throttle = new Throttle(CHANGES_IN_FLIGHT);
    const outcomes = await Promise.all(
      ledgers.map((ledger) => throttle.run(ledger.pending.size, () => writeTo(ledger))),
    );
    return outcomes.every(Boolean);
  }
}
