import { z } from "zod";
import { durationSchema } from "../../common/duration.js";
import type { DraftLink } from "../draft.js";
import type { Place } from "../input/place.js";
import { unknown } from "../input/suggest.js";

// What the two Mininet formats have in common: hosts are attached by links.

/** A link between any two nodes. */
export interface Wire extends DraftLink {
  readonly hasBandwidth: boolean;
}

export interface Attachment<W extends Wire> {
  readonly switch: string;
  readonly port: number | undefined;
  readonly wire: W;
}

/** A delay as `tc` takes it from Mininet, where text without a unit is in microseconds. */
export const tcDelaySchema = z.preprocess(
  (delay) => (/^[\d.]+$/.test(String(delay)) ? `${delay}us` : delay),
  durationSchema,
);

/** Separates the links between switches from the one link of each host. */
export function splitWires<W extends Wire>(
  wires: readonly W[],
  nodes: { readonly switches: readonly string[]; readonly hosts: readonly string[]; readonly place: Place },
  warnings: string[],
): { links: W[]; attachments: Map<string, Attachment<W>> } {
  const hosts = new Set(nodes.hosts);
  const known = new Set([...nodes.switches, ...hosts]);
  const links: W[] = [];
  const attachments = new Map<string, Attachment<W>>();
  for (const wire of wires) {
    const { a, b, place } = wire;
    for (const [end, name] of [a, b].entries()) {
      if (!known.has(name)) throw place.at(end).error(unknown("host or switch", name, known));
    }
    if (hosts.has(a) && hosts.has(b)) throw place.error("this link joins two hosts; attach each to a switch");
    const [host, switchName, port] = hosts.has(a) ? [a, b, wire.portB] : [b, a, wire.portA];
    if (attachments.has(host)) throw place.error(`host ${host} has a second link here; a host can have only one`);
    if (hosts.has(host)) attachments.set(host, { switch: switchName, port, wire });
    else links.push(wire);
  }
  const loose = nodes.hosts.find((host) => !attachments.has(host));
  if (loose) throw nodes.place.at("hosts", loose).error("no link attaches this host to a switch");

  const limited = wires.find((wire) => wire.hasBandwidth);
  if (limited) warnings.push(limited.place.say("the lab does not limit bandwidth, here or on other links"));
  const impaired = [...attachments.values()].find(({ wire }) => wire.delayMs || wire.loss);
  if (impaired) warnings.push(impaired.wire.place.say("the lab applies delay and loss only between switches"));
  return { links, attachments };
}
