import { required } from "../common/errors.js";
import type { Draft } from "./draft.js";
import type { Place } from "./input/place.js";
import { MAX_DATA_PORT } from "./model.js";

interface SwitchPorts {
  /** What the file put on each port, in words. */
  readonly users: Map<number, string>;
  lastAssigned: number;
}

/** Hands out, from 1 up, the ports that a draft has not used itself. */
export class PortPool {
  readonly #switches = new Map<string, SwitchPorts>();

  constructor({ switches, hosts, links }: Draft) {
    for (const { name, cpuPort, place } of switches) {
      this.#switches.set(name, { users: new Map(), lastAssigned: 0 });
      this.#claim(name, cpuPort, "the CPU", place);
    }
    for (const host of hosts) this.#claim(host.switch, host.port, `host ${host.name}`, host.place);
    for (const { a, b, portA, portB, place } of links) {
      this.#claim(a, portA, `the link to ${b}`, place);
      this.#claim(b, portB, `the link to ${a}`, place);
    }
  }

  next(switchName: string, place: Place): number {
    const ports = required(this.#switches.get(switchName), switchName);
    do ports.lastAssigned++;
    while (ports.users.has(ports.lastAssigned));
    if (ports.lastAssigned <= MAX_DATA_PORT) return ports.lastAssigned;
    throw place.error(`switch ${switchName} has more than ${MAX_DATA_PORT} hosts and links, which is the limit`);
  }

  #claim(switchName: string, port: number | undefined, user: string, place: Place): void {
    if (port === undefined) return;
    const { users } = required(this.#switches.get(switchName), switchName);
    if (users.has(port)) throw place.error(`port ${port} of ${switchName} is already used by ${users.get(port)}`);
    users.set(port, user);
  }
}
