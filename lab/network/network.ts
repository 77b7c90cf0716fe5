import { Subject } from "rxjs";
import type { StartSwitch } from "../../bmv2/running-switch.js";
import { P4castError, required } from "../../common/errors.js";
import { seededRandom } from "../../common/random.js";
import { until } from "../../common/until.js";
import type { Link, Topology } from "../../topo/model.js";
import type { HostFactory, LabHost } from "../hosts/host.js";
import { Cable, forkRandom, type Medium, type WireFrame } from "./cable.js";
import { Capture } from "./capture.js";
import { FrameQueue } from "./frame-queue.js";
import { HostSlot } from "./host-slot.js";
import { hostFactory, type KindOptions, switchStarter } from "./kinds.js";
import { startAll } from "./start-all.js";
import { type HitWatcher, SwitchSlot, type SwitchTarget } from "./switch-slot.js";

const MANY_SWITCHES = 200;

export interface NetworkOptions extends KindOptions {
  readonly topology: Topology;
  readonly pcapDir?: string;
  /** Decides which frames lossy links lose, and the delays of virtual hosts' IGMP reports. */
  readonly seed?: number;
}

/** The switches, links and hosts of a lab. It has no controller, and tells none about its failures. */
export class Network {
  private readonly frames = new Subject<WireFrame>();
  readonly frames$ = this.frames.asObservable();
  private readonly switchTargets = new Map<string, SwitchTarget>();
  /** Where each switch serves P4Runtime. A restart does not change it. */
  readonly targets: ReadonlyMap<string, SwitchTarget> = this.switchTargets;
  private readonly switches = new Map<string, SwitchSlot>();
  private readonly hosts = new Map<string, HostSlot>();
  private readonly cables = new Map<Link, Cable>();
  private readonly medium: Medium;
  private hostFactory: HostFactory | undefined;
  private capture: Capture | undefined;
  private closing: Promise<void> | undefined;

  static async start(options: NetworkOptions): Promise<Network> {
    const network = new Network(options, await switchStarter(options));
    try {
      await network.powerOn(options);
    } catch (error) {
      await network.close();
      throw error;
    }
    return network;
  }

  private constructor({ topology, seed = 1, onProgress }: NetworkOptions, startSwitch: StartSwitch) {
    const observe = (frame: WireFrame): void => {
      this.capture?.record(frame);
      this.frames.next(frame);
    };
    this.medium = { queue: new FrameQueue(), random: seededRandom(seed), observe };
    for (const [index, { name, deviceId = index + 1 }] of topology.switches.entries()) {
      this.switches.set(name, new SwitchSlot(name, deviceId, startSwitch, onProgress));
    }
    for (const link of topology.links) {
      const [a, b] = [this.switchSlot(link.a), this.switchSlot(link.b)];
      const cable = new Cable(a.end(link.portA), b.end(link.portB), this.medium, link);
      a.ports.set(link.portA, cable.sendFromA);
      b.ports.set(link.portB, cable.sendFromB);
      this.cables.set(link, cable);
    }
    for (const host of topology.hosts) {
      const slot = new HostSlot(host.name, this.medium);
      slot.plugInto(this.switchSlot(host.switch), host.port);
      this.switchSlot(host.switch).declaredPorts.add(host.port);
      this.hosts.set(host.name, slot);
    }
  }

  host(name: string): LabHost {
    return required(this.hostSlot(name).host, `host ${name}`);
  }

  attachment(host: string): { switch: string; port: number } {
    return this.hostSlot(host).attachment;
  }

  /** Whether one of the topology's links carries frames: it has not failed, and neither have its switches. */
  isLinkUp(link: Link): boolean {
    return required(this.cables.get(link), `link ${link.a}--${link.b}`).isUp;
  }

  isSwitchUp(name: string): boolean {
    return this.switchSlot(name).isUp;
  }

  isHostUp(name: string): boolean {
    return this.hostSlot(name).isUp;
  }

  /** Cuts every link between two switches. */
  failLink(a: string, b: string): void {
    for (const cable of this.cablesBetween(a, b)) cable.cut();
  }

  restoreLink(a: string, b: string): void {
    for (const cable of this.cablesBetween(a, b)) cable.mend();
  }

  /** A power cut. */
  async failSwitch(name: string): Promise<void> {
    await this.switchSlot(name).powerOff();
  }

  /** A failed switch comes back blank, on the same address. */
  async restoreSwitch(name: string): Promise<void> {
    if (!this.closing) await this.switchSlot(name).powerOn();
  }

  async restartSwitch(name: string): Promise<void> {
    await this.failSwitch(name);
    await this.restoreSwitch(name);
  }

  /** The host falls silent without leaving its groups, as if its cable were pulled. */
  failHost(name: string): void {
    this.hostSlot(name).isUp = false;
  }

  async restoreHost(name: string): Promise<void> {
    const slot = this.hostSlot(name);
    if (slot.isUp) return;
    slot.isUp = true;
    await slot.host?.announce();
  }

  /** Puts any bytes on a host's cable, as if the host had sent them. */
  sendFrame(host: string, frame: Buffer): void {
    this.hostSlot(host).transmit(frame);
  }

  /** Has a host send a gratuitous ARP and report its groups again. */
  async announceHost(name: string): Promise<void> {
    await this.hostSlot(name).host?.announce();
  }

  /** To a port that the topology does not declare. The host keeps its address, and announces itself. */
  async moveHost(host: string, toSwitch: string): Promise<void> {
    const [slot, target] = [this.hostSlot(host), this.switchSlot(toSwitch)];
    slot.plugInto(target, target.freePort());
    await slot.host?.announce();
  }

  /**
   * Waits until the frames now on the links have arrived, with those that they cause. Probes and later traffic do
   * not hold it up. It cannot see inside another process: a real switch or a Linux host may still hold frames.
   */
  async idle(): Promise<void> {
    const slots = [...this.switches.values()];
    await until("the switches to take their frames", async () => {
      await this.medium.queue.drained();
      return slots.every(({ backlog }) => backlog === 0);
    });
  }

  /** @internal Only embedded switches tell what a frame hit. */
  watchHits(watcher: HitWatcher | undefined): void {
    for (const slot of this.switches.values()) slot.hitWatcher = watcher;
  }

  /** Whether frames are piling up because the machine cannot forward them as fast as they are sent. */
  get isBehind(): boolean {
    return this.medium.queue.isBehind || [...this.switches.values()].some(({ backlog }) => backlog > 0);
  }

  /** Safe to call again. */
  close(): Promise<void> {
    this.closing ??= this.powerOff();
    return this.closing;
  }

  private async powerOn(options: NetworkOptions): Promise<void> {
    const { topology, pcapDir, switchKind, hostKind, signal, onProgress } = options;
    if (pcapDir !== undefined) this.capture = new Capture(pcapDir, topology);
    const factory = await hostFactory(hostKind);
    this.hostFactory = factory;
    // What lives in this process starts too quickly to be worth a word, unless there is a lot of it.
    const isQuick = switchKind === "embedded" && this.switches.size < MANY_SWITCHES;
    const switchProgress = { noun: "switches", signal, onProgress: isQuick ? undefined : onProgress };
    const hostProgress = { noun: "hosts", signal, onProgress: hostKind === "virtual" ? undefined : onProgress };
    await startAll([...this.switches.values()], (slot) => slot.powerOn(), switchProgress);
    for (const [name, { target }] of this.switches) this.switchTargets.set(name, target);
    await startAll(
      topology.hosts,
      async (host) => {
        const slot = this.hostSlot(host.name);
        slot.host = await factory.start(host, slot.transmit, forkRandom(this.medium.random));
      },
      hostProgress,
    );
  }

  private async powerOff(): Promise<void> {
    this.medium.queue.close();
    const outcomes = await Promise.allSettled([
      ...[...this.switches.values()].map((slot) => slot.powerOff()),
      ...[...this.hosts.values()].map(({ host }) => host?.close()),
    ]);
    outcomes.push(...(await Promise.allSettled([this.hostFactory?.close()])));
    this.frames.complete();
    this.capture?.close();
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  private switchSlot(name: string): SwitchSlot {
    return this.switches.get(name) ?? refuse(`there is no switch named ${JSON.stringify(name)}`);
  }

  private hostSlot(name: string): HostSlot {
    return this.hosts.get(name) ?? refuse(`there is no host named ${JSON.stringify(name)}`);
  }

  private cablesBetween(a: string, b: string): Cable[] {
    const found = [...this.cables].filter(([link]) => (link.a === a && link.b === b) || (link.a === b && link.b === a));
    if (found.length === 0) refuse(`there is no link between ${JSON.stringify(a)} and ${JSON.stringify(b)}`);
    return found.map(([, cable]) => cable);
  }
}

function refuse(message: string): never {
  throw new P4castError("bad-input", message);
}
