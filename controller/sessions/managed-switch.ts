import type { Subscription } from "rxjs";
import type { Throttle } from "../../common/throttle.js";
import { ETHER_TYPE_PACKET_OUT, PORT_ECHO, PUNT } from "../../p4/constants.js";
import type { P4RuntimeClient } from "../client/client.js";
import type { Clock } from "../clock.js";
import type { Reporter } from "../events.js";
import type { Punt } from "../packets/punt.js";
import { readSnapshot, type Snapshot } from "../reconcile/snapshot.js";
import type { NetworkView } from "../view/network-view.js";
import { cpuPortClashAdvice, noCpuPortAdvice } from "./advice.js";
import type { Session } from "./session.js";

const ECHO = Buffer.alloc(14);
const ECHO_INTERVAL_MS = 25;
const ECHO_PATIENCE_MS = 3000;
const RETRY_MS = 1000;

export interface SwitchEvents {
  /** It runs our pipeline, its CPU port works, and this is what it holds. */
  ready(managed: ManagedSwitch, snapshot: Snapshot): void;
  lost(managed: ManagedSwitch): void;
  /** An attempt to make it ready has ended, well or not. */
  attempted(): void;
  punt(punt: Punt): void;
}

/** One switch during one term of office: makes it ready each time that its session begins, and carries its packets. */
export class ManagedSwitch {
  readonly name: string;
  /** Set while it is ready. */
  client: P4RuntimeClient | undefined;
  cpuPort: number | undefined;
  /** Packet-ins so far. */
  heard = 0;
  /** Whether the first attempt of this session is still under way. */
  isComingUp = false;
  #following: P4RuntimeClient | undefined;
  #packets: Subscription | undefined;

  constructor(
    private readonly session: Session,
    private readonly view: NetworkView,
    private readonly clock: Clock,
    private readonly reporter: Reporter,
    private readonly events: SwitchEvents,
    private readonly pushes: Throttle,
  ) {
    this.name = session.name;
  }

  /** To be called whenever the session may have changed. */
  follow(): void {
    const client = this.session.state === "primary" ? this.session.client : undefined;
    if (client === this.#following) return;
    const wasReady = this.client !== undefined;
    this.release();
    if (wasReady) this.events.lost(this);
    this.#following = client;
    if (!client) return;
    this.isComingUp = true;
    this.#packets = client.packets$.subscribe(({ payload: frame, metadata }) => {
      const punt = { switch: this.name, port: Number(metadata.port), reason: Number(metadata.reason), frame };
      this.heard++;
      if (punt.reason === PUNT.echo) this.cpuPort = punt.port;
      if (this.client) this.events.punt(punt);
    });
    void this.#bringUp(client);
  }

  /** Stops using the session, which stays open. */
  release(): void {
    this.#packets?.unsubscribe();
    this.client = this.#following = this.cpuPort = undefined;
    this.isComingUp = false;
  }

  send(port: number, frame: Buffer): void {
    this.#following?.sendPacket({ payload: frame, metadata: { marker: ETHER_TYPE_PACKET_OUT, port } });
  }

  echo(): void {
    this.send(PORT_ECHO, ECHO);
  }

  async #bringUp(client: P4RuntimeClient): Promise<void> {
    const isCurrent = (): boolean => this.#following === client;
    let snapshot: Snapshot | undefined;
    try {
      const hasPipeline = await client.hasPipeline();
      const push = async (): Promise<void> => {
        if (!isCurrent()) return;
        await client.pushPipeline();
        this.reporter.count("work", "pipelinePushes");
      };
      if (!hasPipeline) await this.pushes.run(1, push);
      const problem = await this.#findCpuPort(isCurrent);
      if (isCurrent() && problem) this.session.reportProblem(problem);
      else if (isCurrent()) snapshot = await readSnapshot(client);
    } catch (error) {
      if (isCurrent()) this.session.report(error);
    }
    if (!isCurrent()) return;
    this.isComingUp = false;
    if (snapshot) {
      this.client = client;
      this.session.problem = undefined;
      this.events.ready(this, snapshot);
    } else {
      this.clock.after(RETRY_MS, () => void (isCurrent() && this.#bringUp(client)));
    }
    this.events.attempted();
  }

  /** An echo comes back from the CPU port, whatever its number. Returns the problem, if there is one. */
  async #findCpuPort(isCurrent: () => boolean): Promise<string | undefined> {
    const deadlineMs = this.clock.nowMs + ECHO_PATIENCE_MS;
    while (this.cpuPort === undefined) {
      if (!isCurrent() || this.clock.nowMs > deadlineMs) return noCpuPortAdvice(this.name);
      this.echo();
      await new Promise<void>((resolve) => this.clock.after(ECHO_INTERVAL_MS, resolve));
    }
    const taken = this.view.hostsOn(this.name).has(this.cpuPort) || this.view.hopsOf(this.name).has(this.cpuPort);
    return taken ? cpuPortClashAdvice(this.name, this.cpuPort) : undefined;
  }
}
