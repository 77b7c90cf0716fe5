import { required } from "../../common/errors.js";
import type { WiredHost } from "../hosts/host.js";
import { Cable, type Medium } from "./cable.js";
import type { SwitchSlot } from "./switch-slot.js";

/** A host's place in the lab: the host, and the cable to whichever switch it is on. */
export class HostSlot {
  /** Missing until the host has started. */
  host: WiredHost | undefined;
  isUp = true;
  private plugged: { readonly cable: Cable; readonly slot: SwitchSlot; readonly port: number } | undefined;

  constructor(
    private readonly name: string,
    private readonly medium: Medium,
  ) {}

  get attachment(): { switch: string; port: number } {
    const { slot, port } = required(this.plugged, `cable of ${this.name}`);
    return { switch: slot.name, port };
  }

  readonly transmit = (frame: Buffer): void => this.plugged?.cable.sendFromA(frame);

  plugInto(slot: SwitchSlot, port: number): void {
    this.plugged?.cable.cut();
    this.plugged?.slot.ports.delete(this.plugged.port);
    const end = { name: this.name, isUp: () => this.isUp, receive: (frame: Buffer) => this.host?.receive(frame) };
    const cable = new Cable(end, slot.end(port), this.medium);
    slot.ports.set(port, cable.sendFromB);
    this.plugged = { cable, slot, port };
  }
}
