import { expect } from "vitest";
import { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { archipelago } from "../../lab/islands/archipelago.js";
import { describeOverlay, overlayFault } from "../../lab/islands/overlay.js";
import { VirtualNetwork } from "../../lab/islands/virtual-network.js";
import { VirtualSession } from "../../lab/islands/virtual-session.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { decodeIsland } from "../../p4/wire/island.js";

export const SCHEMES = ["cim", "dim"];

/** Islands a, b and c, each a line of two switches off the legacy router r, and the lone hosts x and y on r. */
export const THREE_ISLANDS = {
  switches: { r: { legacy: true }, sa1: {}, sa2: {}, sb1: {}, sb2: {}, sc1: {}, sc2: {} },
  hosts: Object.fromEntries([
    ...["a", "b", "c"].flatMap((island) =>
      [1, 2, 3, 4].map((n) => [`${island}${n}`, { switch: `s${island}${n <= 2 ? 2 : 1}` }]),
    ),
    ["x", { switch: "r" }],
    ["y", { switch: "r" }],
  ]),
  links: ["a", "b", "c"].flatMap((island) => [
    ["r", `s${island}1`, { delay: "5ms" }],
    [`s${island}1`, `s${island}2`, { delay: "10ms" }],
  ]),
};

/** A session in virtual time. Its first host is CIM's server and DIM's rendezvous. `topology` may be a host count. */
export function startWorld(scheme, { topology = THREE_ISLANDS, seed = 1, absent = [], ...options } = {}) {
  const clock = new VirtualClock(seed);
  const random = clock.forkRandom();
  const network = new VirtualNetwork(
    clock,
    typeof topology === "number" ? archipelago(topology, random) : scenarioFrom({ version: 1, topology }).topology,
  );
  const hosts = [...network.nodes.keys()];
  const address = (host) => network.node(host).host.ip;
  const names = new Map(hosts.map((host) => [address(host), host]));
  const received = new Map(hosts.map((host) => [host, []]));
  const session = new VirtualSession(clock, {
    scheme,
    open: (host, port) => network.node(host).ports.open(port),
    onDatagram: (host, payload) => received.get(host).push(payload.toString()),
    ...options,
    meetAt: (options.meetAt ?? hosts.slice(0, 1)).map(address),
  });
  if (scheme === "cim") session.startServer(hosts[0]);
  for (const host of hosts) if (!absent.includes(host)) session.join(host);
  let sent = 0;

  const world = {
    clock,
    random,
    network,
    session,
    hosts,
    address,
    received,
    overlay: () => describeOverlay(scheme, session.statuses(), names),
    fault: (among = () => true) =>
      overlayFault(new Map([...session.statuses()].filter(([host]) => among(host))), (host) => network.islandOf(host)),

    settle(limitMs = 30_000, among = undefined) {
      for (let left = limitMs; left > 0 && world.fault(among); left -= 200) clock.runFor(200);
      expect(world.fault(among)).toBeUndefined();
    },

    /** Sends datagrams at 20 a second, and gives their texts. */
    stream(from, count) {
      const texts = Array.from({ length: count }, () => `datagram ${sent++}`);
      for (const text of texts) {
        session.member(from).send(Buffer.from(text));
        clock.runFor(50);
      }
      clock.runFor(500);
      return texts;
    },

    expectDelivery(from, count = 3, to = [...session.members.keys()].filter((host) => host !== from)) {
      const texts = world.stream(from, count).sort();
      const got = hosts.map((host) => [
        host,
        received
          .get(host)
          .filter((text) => texts.includes(text))
          .sort(),
      ]);
      expect(got).toEqual(hosts.map((host) => [host, to.includes(host) ? texts : []]));
    },

    /** The unsealed messages that are sent from now on. */
    capture() {
      const messages = [];
      network.onTransmit = ({ from, to, payload }) =>
        messages.push({ from: names.get(from), to: names.get(to) ?? "group", ...decodeIsland(payload.subarray(2)) });
      return messages;
    },
  };
  return world;
}
