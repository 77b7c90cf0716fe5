import { formatIpv4, formatMac, type Ipv4, inPrefix, type Mac } from "../common/addresses.js";
import { required } from "../common/errors.js";
import type { Draft, DraftHost, DraftSwitch } from "./draft.js";
import type { InterfaceAddress } from "./input/values.js";
import type { Host, Switch } from "./model.js";

// A block is a /24, known by its first three bytes. The blocks of 10.0.0.0/8 are numbered from TEN.
const TEN = 10 << 16;
const LAST_BLOCK = TEN + 0xffff;
const ROUTER_BYTE = 254;
const HOST_MACS: Mac = 0x0200_0000_0000;
const SWITCH_MACS: Mac = 0x0201_0000_0000;
/** Leads from a taken MAC address to another, and never from a host's range to a switch's. */
const MAC_STEP = 0x0002_0000_0000;

interface Addressed {
  readonly switches: (DraftSwitch & Pick<Switch, "prefix" | "loopback" | "mac">)[];
  readonly hosts: (DraftHost & Omit<Host, "port">)[];
}

/** Assigning again, with every host's addresses written out, gives the switches the same ones. */
export function assignAddresses(draft: Draft): Addressed {
  const hostIps = givenOnce(draft.hosts, (host) => host.address?.ip, formatIpv4, "ip");
  const macs = new Set(givenOnce(draft.hosts, (host) => host.mac, formatMac, "mac").keys());
  for (const { gateway, place } of draft.hosts) {
    const owner = gateway === undefined ? undefined : hostIps.get(gateway);
    if (owner) throw place.at("gateway").error(`the gateway's address belongs to host ${owner.name}`);
  }
  const freeMac = (wanted: Mac): Mac => (macs.has(wanted) ? freeMac(wanted + MAC_STEP) : wanted);

  const { blockOf, spareBlock } = planBlocks(draft, hostIps);
  const switches = draft.switches.map((item, index) => {
    const address = required(blockOf.get(item.name), item.name) * 256;
    const mac = freeMac(SWITCH_MACS + index + 1);
    return { ...item, prefix: { address, length: 24 }, loopback: address + ROUTER_BYTE, mac };
  });

  const taken = new Set([...hostIps.keys(), ...draft.hosts.flatMap(({ gateway }) => gateway ?? [])]);
  const cursors = new Map(switches.map(({ name, prefix }) => [name, prefix.address]));
  const nextAddress = (switchName: string): InterfaceAddress => {
    let ip = required(cursors.get(switchName), switchName);
    do ip = (ip + 1) % 256 === ROUTER_BYTE ? spareBlock(switchName) * 256 + 1 : ip + 1;
    while (taken.has(ip));
    cursors.set(switchName, ip);
    return { ip, prefixLength: 24 };
  };
  const placed = draft.hosts.map((host) => ({ ...host, ...(host.address ?? nextAddress(host.switch)) }));

  const loopbacks = new Map(switches.map(({ name, loopback }) => [name, loopback]));
  const gatewayOf = gatewayChooser(new Set([...placed.map(({ ip }) => ip), ...loopbacks.values()]));
  const hosts = placed.map((host) => ({
    ...host,
    gateway: host.gateway ?? gatewayOf(host, required(loopbacks.get(host.switch), host.switch)),
    mac: host.mac ?? freeMac(HOST_MACS + host.ip),
  }));
  return { switches, hosts };
}

function givenOnce(
  hosts: readonly DraftHost[],
  addressOf: (host: DraftHost) => number | undefined,
  format: (address: number) => string,
  key: string,
): Map<number, DraftHost> {
  const owners = new Map<number, DraftHost>();
  for (const host of hosts) {
    const address = addressOf(host);
    if (address === undefined) continue;
    const owner = owners.get(address);
    if (owner) throw host.place.at(key).error(`${format(address)} is already the address of host ${owner.name}`);
    owners.set(address, host);
  }
  return owners;
}

/** The i-th switch gets the i-th block, unless that holds another switch's host, or a host in the loopback's place. */
function planBlocks(
  { switches, place }: Draft,
  hostIps: ReadonlyMap<Ipv4, DraftHost>,
): { blockOf: Map<string, number>; spareBlock: (switchName: string) => number } {
  // For each block with hosts in it: the one switch that may have it, or null if none may.
  const claims = new Map<number, string | null>();
  const mayHave = (switchName: string, block: number): boolean =>
    !claims.has(block) || claims.get(block) === switchName;
  for (const [ip, host] of hostIps) {
    claims.set(ip >>> 8, mayHave(host.switch, ip >>> 8) && ip % 256 !== ROUTER_BYTE ? host.switch : null);
  }
  let spare = LAST_BLOCK + 1;
  const spareBlock = (switchName: string): number => {
    do spare--;
    while (!mayHave(switchName, spare));
    if (spare > TEN + switches.length) return spare;
    throw place.error("the hosts' addresses leave too little of 10.0.0.0/8 for the switches; move them out of it");
  };
  const blockOf = new Map(
    switches.map(({ name }, index) => [name, mayHave(name, TEN + index + 1) ? TEN + index + 1 : spareBlock(name)]),
  );
  return { blockOf, spareBlock };
}

/** The loopback where it is on the host's subnet, and otherwise the subnet's highest free address. */
function gatewayChooser(used: ReadonlySet<Ipv4>): (host: InterfaceAddress, loopback: Ipv4) => Ipv4 {
  const highestFree = new Map<string, Ipv4 | undefined>();
  return ({ ip, prefixLength }, loopback) => {
    if (inPrefix(loopback, { address: ip, length: prefixLength })) return loopback;
    const size = 2 ** (32 - prefixLength);
    const first = ip - (ip % size);
    const subnet = `${first}/${prefixLength}`;
    if (!highestFree.has(subnet)) {
      // A /31 has no network or broadcast address (RFC 3021).
      const margin = size > 2 ? 1 : 0;
      let candidate = first + size - 1 - margin;
      while (used.has(candidate)) candidate--;
      highestFree.set(subnet, candidate >= first + margin ? candidate : undefined);
    }
    return highestFree.get(subnet) ?? loopback;
  };
}
