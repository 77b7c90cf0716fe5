import { assignAddresses } from "./assign-addresses.js";
import type { Draft, DraftLink } from "./draft.js";
import { LIMITS, tooMany } from "./input/limits.js";
import { type Place, quote } from "./input/place.js";
import { unknown } from "./input/suggest.js";
import type { Host, Link, Switch, Topology } from "./model.js";
import { nameKey } from "./names.js";
import { PortPool } from "./port-pool.js";

const MAX_LABEL_LENGTH = 200;

/** Checks a draft, and assigns what it leaves out. */
export function complete(draft: Draft, warnings: string[]): Topology {
  if (draft.switches.length === 0) throw draft.place.error("there are no switches");
  for (const what of ["switches", "hosts", "links"] as const) {
    if (draft[what].length > LIMITS[what]) throw draft.place.error(tooMany(what));
  }
  checkNamesDiffer(draft);
  checkReferences(draft);
  const draftLinks = withoutSelfLoops(draft.links, warnings);
  const ports = new PortPool({ ...draft, links: draftLinks });
  const addresses = assignAddresses(draft);

  const switches = addresses.switches.map(({ place: _, label, legacy = false, ...rest }): Switch => {
    return withoutGaps({ ...rest, label: displayable(label), legacy });
  });
  const hosts = addresses.hosts.map(({ place, address: _, ...host }): Host => {
    return { ...host, port: host.port ?? ports.next(host.switch, place) };
  });
  const links = draftLinks.map(({ a, b, place, cost = 1, ...link }): Link => {
    const [portA, portB] = [link.portA ?? ports.next(a, place), link.portB ?? ports.next(b, place)];
    const { reverseCost = cost, delayMs = 0, loss = 0 } = link;
    return { a, b, portA, portB, cost, reverseCost, delayMs, loss };
  });
  return withoutGaps({ switches, hosts, links, radio: draft.radio });
}

function checkNamesDiffer({ switches, hosts }: Draft): void {
  const seen = new Map<string, string>();
  for (const { name, place } of [...switches, ...hosts]) {
    const earlier = seen.get(nameKey(name));
    if (earlier === name) throw place.error(`the name ${quote(name)} is used twice`);
    if (earlier) throw place.error(`${quote(name)} and ${quote(earlier)} differ only in letter case; rename one`);
    seen.set(nameKey(name), name);
  }
}

function checkReferences({ switches, hosts, links }: Draft): void {
  const names = new Set(switches.map(({ name }) => name));
  const check = (name: string, place: Place, key: string | number): void => {
    if (names.has(name)) return;
    const isHost = hosts.some((host) => host.name === name);
    const hostHint = `${quote(name)} is a host, not a switch; a host is attached by its own "switch" key`;
    throw place.at(key).error(isHost ? hostHint : unknown("switch", name, names));
  };
  for (const host of hosts) check(host.switch, host.place, "switch");
  for (const { a, b, place } of links) {
    check(a, place, 0);
    check(b, place, 1);
  }
}

function withoutSelfLoops(links: readonly DraftLink[], warnings: string[]): DraftLink[] {
  const loops = links.filter(({ a, b }) => a === b);
  const others = loops.length > 1 ? `, and ${loops.length - 1} more` : "";
  if (loops[0]) warnings.push(loops[0].place.say(`dropped a self-loop at ${loops[0].a}${others}`));
  return links.filter(({ a, b }) => a !== b);
}

/** One line, with nothing in it that a terminal would obey. */
function displayable(label: string | undefined): string | undefined {
  const line = label?.normalize("NFC").replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, " ");
  const shortened = line?.slice(0, MAX_LABEL_LENGTH).replace(/[\p{Cs}\ufffe\uffff]/gu, "");
  return shortened?.trim() || undefined;
}

function withoutGaps<T extends object>(value: T): T {
  return Object.fromEntries(Object.entries(value).filter(([, field]) => field !== undefined)) as T;
}
