import { required } from "../../common/errors.js";
import { Throttle } from "../../common/throttle.js";
import type { Clock } from "../clock.js";
import type { Reporter } from "../events.js";
import type { NetworkView } from "../view/network-view.js";
import type { ProbePaths } from "../view/prober.js";
import { ManagedSwitch, type SwitchEvents } from "./managed-switch.js";
import type { Session } from "./session.js";

const SILENT_CHECKS_TO_RESET = 4;
/** Each holds copies of the pipeline in memory. */
const PUSHES_AT_ONCE = 32;

/** All the switches during one term of office. */
export class Fleet implements ProbePaths {
  readonly #switches: ReadonlyMap<string, ManagedSwitch>;

  constructor(
    sessions: readonly Session[],
    view: NetworkView,
    private readonly clock: Clock,
    private readonly reporter: Reporter,
    events: SwitchEvents,
  ) {
    const pushes = new Throttle(PUSHES_AT_ONCE);
    this.#switches = new Map(
      sessions.map((session) => [session.name, new ManagedSwitch(session, view, clock, reporter, events, pushes)]),
    );
  }

  get all(): ManagedSwitch[] {
    return [...this.#switches.values()];
  }

  get(name: string): ManagedSwitch {
    return required(this.#switches.get(name), name);
  }

  send(switchName: string, port: number, frame: Buffer): void {
    this.get(switchName).send(port, frame);
  }

  echo(switchName: string): void {
    this.get(switchName).echo();
  }

  heardFrom(switchName: string): number {
    return this.get(switchName).heard;
  }

  isBackedUp(switchName: string): boolean {
    return (this.get(switchName).client?.queuedPackets ?? 0) > 0;
  }

  /** TCP notices neither a frozen switch nor a cut cable, and a write to one would hold up all the others. */
  resetSilentSessions(afterMs: number): void {
    const silences = new Map(this.all.map((managed) => [managed, { heard: 0, checks: 0 }]));
    this.clock.every(afterMs / SILENT_CHECKS_TO_RESET, () => {
      for (const [managed, silence] of silences) {
        silence.checks = managed.client && managed.heard === silence.heard ? silence.checks + 1 : 0;
        silence.heard = managed.heard;
        if (silence.checks > 0) managed.echo();
        if (silence.checks < SILENT_CHECKS_TO_RESET) continue;
        this.reporter.problem(`switch ${managed.name} has not answered for ${afterMs} ms; connecting again`);
        managed.client?.close();
      }
    });
  }
}
