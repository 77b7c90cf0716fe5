import { required } from "../../common/errors.js";
import type { Place } from "../../topo/input/place.js";
import { islandScheme } from "./islands.js";
import type { Channel, FailureTarget, Scenario, Step } from "./model.js";

/** Follows a scenario on paper, to find the steps that cannot work before any switch is started. */
export class Rehearsal {
  readonly #legacy: ReadonlySet<string>;
  readonly #switchOfHost: Map<string, string>;
  readonly #channels = new Map<string, { readonly source: string; readonly members: Set<string> }>();
  readonly #streaming = new Set<string>();
  readonly #failed = new Set<string>();
  readonly #warn: (place: Place, message: string) => void;

  constructor(
    { topology, scheme }: Pick<Scenario, "topology" | "scheme">,
    warn: (place: Place, message: string) => void,
  ) {
    // To cim and dim, a host on a legacy switch is an island of its own.
    const barred = islandScheme(scheme) ? [] : topology.switches.filter(({ legacy }) => legacy);
    this.#legacy = new Set(barred.map(({ name }) => name));
    this.#switchOfHost = new Map(topology.hosts.map((host) => [host.name, host.switch]));
    this.#warn = warn;
  }

  open({ name, source, receivers }: Channel, place: Place): void {
    this.#needMulticast(source, place.at("source"));
    this.#channels.set(name, { source, members: new Set() });
    for (const [index, host] of receivers.entries()) this.#join(name, host, place.at("receivers", index));
  }

  play(step: Step, stepPlace: Place): void {
    const place = stepPlace.at(step.kind);
    switch (step.kind) {
      case "join":
        this.#join(step.channel, step.host, place);
        break;
      case "leave":
        if (this.#channels.get(step.channel)?.members.delete(step.host)) break;
        this.#warn(place, `${step.host} is not a member of ${step.channel} at this point`);
        break;
      case "move":
        this.#move(step.host, step.to, place);
        break;
      case "stream":
        if (this.#streaming.has(step.channel)) throw place.error(`${step.channel} is already streaming; stop it first`);
        this.#streaming.add(step.channel);
        break;
      case "stop":
        if (this.#streaming.delete(step.channel)) break;
        throw place.error(`${step.channel} is not streaming at this point; put a stream step before this one`);
      case "stream-to":
      case "stop-to":
        this.#toggleUnicast(`${step.from} to ${step.to}`, step.kind === "stream-to", stepPlace);
        break;
      case "fail":
        if (this.#failed.has(describe(step.target))) this.#warn(place, `${describe(step.target)} has already failed`);
        this.#failed.add(describe(step.target));
        break;
      case "restore":
        if (!this.#failed.delete(describe(step.target))) this.#warn(place, `${describe(step.target)} has not failed`);
        break;
    }
  }

  #toggleUnicast(pair: string, begins: boolean, place: Place): void {
    if (this.#streaming.delete(pair) === begins) {
      throw place.error(`${pair} is ${begins ? "already streaming; stop it first" : "not streaming at this point"}`);
    }
    if (begins) this.#streaming.add(pair);
  }

  #join(channel: string, host: string, place: Place): void {
    const { source, members } = required(this.#channels.get(channel), channel);
    if (host === source) throw place.error(`${host} is the source of ${channel}, and cannot also receive it`);
    this.#needMulticast(host, place);
    if (members.has(host)) this.#warn(place, `${host} is already a member of ${channel}`);
    members.add(host);
  }

  #move(host: string, to: string, place: Place): void {
    this.#switchOfHost.set(host, to);
    if (!this.#legacy.has(to)) return;
    for (const [name, { source, members }] of this.#channels) {
      if (source !== host && !members.has(host)) continue;
      const role = source === host ? "the source" : "a receiver";
      throw place.error(`${host} is ${role} of ${name}, and cannot move to ${to}: a legacy switch has no multicast`);
    }
  }

  #needMulticast(host: string, place: Place): void {
    const switchName = required(this.#switchOfHost.get(host), host);
    if (!this.#legacy.has(switchName)) return;
    throw place.error(
      `${host} is on the legacy switch ${switchName}, which has no multicast; ` +
        `choose another host, or do not mark ${switchName} as legacy`,
    );
  }
}

function describe(target: FailureTarget): string {
  return target.kind === "link" ? `the link between ${[target.a, target.b].sort().join(" and ")}` : target.name;
}
