import type { Ipv4 } from "../../common/addresses.js";
import type { DraftHost } from "../draft.js";

export const STRATEGIES = ["l2", "l3", "mixed", "manual"] as const;
type Strategy = (typeof STRATEGIES)[number];

const TEN: Ipv4 = 10 * 2 ** 24;

interface Plan {
  readonly prefixLength: number;
  readonly highestNumber: number;
  readonly ip: (hostNumber: number, deviceId: number) => Ipv4;
  readonly gateway?: (ip: Ipv4) => Ipv4;
}

const PLANS: Readonly<Record<Exclude<Strategy, "manual">, Plan>> = {
  l2: { prefixLength: 16, highestNumber: 65_534, ip: (host) => TEN + host },
  mixed: {
    prefixLength: 24,
    highestNumber: 253,
    ip: (host, device) => TEN + (device % 65_536) * 256 + host,
    gateway: (ip) => ip - (ip % 256) + 254,
  },
  l3: {
    prefixLength: 24,
    highestNumber: 253,
    ip: (host, device) => TEN + (device % 256) * 65_536 + host * 256 + 2,
    gateway: (ip) => ip - 1,
  },
};

/** Gives hosts, taken in the order of their links, the addresses that p4-utils gives them. */
export function applyStrategy(
  hosts: readonly DraftHost[],
  strategy: Strategy,
  deviceIdOf: (switchName: string) => number,
): DraftHost[] {
  if (strategy === "manual") return fillFromTen(hosts);
  const plan = PLANS[strategy];
  const numberOf = ({ name }: DraftHost): number | undefined =>
    /^h\d+$/.test(name) ? Number(name.slice(1)) : undefined;
  const ipOf = (host: DraftHost, number: number): Ipv4 => plan.ip(number, deviceIdOf(host.switch));
  // A host named hN has the number N. The others share what is left.
  const taken = new Set(hosts.filter((host) => numberOf(host)).map((host) => ipOf(host, numberOf(host) ?? 0)));
  const lastNumbers = new Map<Ipv4, number>();
  const freeNumber = (host: DraftHost): number => {
    let number = (lastNumbers.get(ipOf(host, 0)) ?? 0) + 1;
    while (taken.has(ipOf(host, number))) number++;
    lastNumbers.set(ipOf(host, 0), number);
    return number;
  };
  return hosts.map((host) => {
    const number = numberOf(host) ?? freeNumber(host);
    if (number > plan.highestNumber) {
      throw host.place.error(`the "${strategy}" strategy numbers hosts only up to ${plan.highestNumber}`);
    }
    const ip = ipOf(host, number);
    // The MAC address is 00:00 followed by the IP address.
    return {
      ...host,
      address: { ip, prefixLength: plan.prefixLength },
      gateway: plan.gateway?.(ip) ?? host.gateway,
      mac: ip,
    };
  });
}

function fillFromTen(hosts: readonly DraftHost[]): DraftHost[] {
  const taken = new Set(hosts.flatMap(({ address, gateway }) => [address?.ip, gateway]));
  let ip = TEN;
  return hosts.map((host) => {
    if (host.address) return host;
    do ip++;
    while (taken.has(ip));
    return { ...host, address: { ip, prefixLength: 8 } };
  });
}
