import { LAB_CPU_PORT, type RunningSwitch, type StartSwitch } from "../../bmv2/running-switch.js";
import { freeAddress } from "../../bmv2/system/free-port.js";
import { P4castError } from "../../common/errors.js";
import type { TableEntry } from "../../p4/runtime/generated/p4runtime.js";
import { MAX_DATA_PORT } from "../../topo/model.js";
import type { CableEnd } from "./cable.js";

export interface SwitchTarget {
  readonly address: string;
  readonly deviceId: number;
}

/** For a frame that it follows, it gives what takes the entries that the frame hits. */
export type HitWatcher = (switchName: string, frame: Buffer) => ((hits: TableEntry[]) => void) | undefined;

/** A switch's place in the lab. Its cables and its address stay while the switch in it is stopped and started. */
export class SwitchSlot {
  /** What sends a frame down the cable in each port. */
  readonly ports = new Map<number, (frame: Buffer) => void>();
  /** The ports that the topology names, which a moving host never gets. */
  readonly declaredPorts = new Set<number>();
  hitWatcher: HitWatcher | undefined;
  private running: RunningSwitch | undefined;
  private address = "";
  private lastChange: Promise<void> = Promise.resolve();

  constructor(
    readonly name: string,
    private readonly deviceId: number,
    private readonly startSwitch: StartSwitch,
    private readonly report?: (text: string) => void,
  ) {}

  get target(): SwitchTarget {
    return { address: this.address, deviceId: this.deviceId };
  }

  /** A switch that crashed still counts as up, so that what it fails to deliver is not excused. */
  get isUp(): boolean {
    return this.running !== undefined;
  }

  get backlog(): number {
    return this.running?.backlog?.() ?? 0;
  }

  end(port: number): CableEnd {
    return { name: this.name, isUp: () => this.isUp, receive: (frame) => this.receive(port, frame) };
  }

  freePort(): number {
    for (let port = 1; port <= MAX_DATA_PORT; port++) {
      if (!this.declaredPorts.has(port) && !this.ports.has(port)) return port;
    }
    throw new P4castError("bad-input", `all ${MAX_DATA_PORT} ports of ${this.name} are in use; choose another switch`);
  }

  powerOn(): Promise<void> {
    return this.inTurn(async () => {
      if (this.isUp) return;
      this.address ||= await freeAddress();
      this.running = await this.startSwitch({
        name: this.name,
        deviceId: this.deviceId,
        cpuPort: LAB_CPU_PORT,
        grpcAddress: this.address,
        onFrame: (port, frame) => this.ports.get(port)?.(frame),
        onCrash: (lastWords) => this.report?.(`switch ${this.name} ended unexpectedly: ${lastWords}`),
      });
    });
  }

  powerOff(): Promise<void> {
    return this.inTurn(async () => {
      const { running } = this;
      this.running = undefined;
      await running?.stop();
    });
  }

  private receive(port: number, frame: Buffer): void {
    const onHits = this.hitWatcher?.(this.name, frame);
    if (onHits && this.running?.injectTraced) onHits(this.running.injectTraced(port, frame));
    else this.running?.inject(port, frame);
  }

  /** Starting and stopping take time, and two switches must never want the one address. */
  private inTurn(change: () => Promise<void>): Promise<void> {
    this.lastChange = this.lastChange.then(change, change);
    return this.lastChange;
  }
}
