import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { isRoutedGroup } from "../../common/addresses.js";
import { seededRandom } from "../../common/random.js";
import { decodeIpv4 } from "../../p4/wire/ipv4.js";
import { decodeUdp } from "../../p4/wire/udp.js";
import { readPcap } from "../network/support.js";
import { scratchFolder } from "../support/cli.js";
import { channel, expectFreshPlan, hostOf, ip, sample } from "../support/controller.js";
import { ABILENE, expectDelivery, graph, SCHEMES, SWITCH_KINDS, startLab } from "../support/lab.js";

const HOSTS = Array.from({ length: 11 }, (_, n) => `h${n}`);

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  test.for(SCHEMES)(
    "%s: the hosts' captures hold each datagram of five channels once, at members only",
    async (scheme, context) => {
      const random = seededRandom(5);
      const channels = [1, 2, 3, 4, 5].map((n) => {
        const [source, ...receivers] = sample(random, HOSTS, 2 * n + 1);
        return channel(`c${n}`, source, receivers, { group: `232.1.1.${n}` });
      });
      const pcapDir = scratchFolder();
      const lab = await startLab(
        context,
        { topology: ABILENE, scheme, options: { delta: 2 }, channels },
        { switchKind, pcapDir, always: true },
      );
      for (const { name, receivers } of channels) await expectDelivery(lab, name, receivers, { count: 20, size: 1472 });
      await expectFreshPlan(lab);
      await lab.close();
      for (const host of HOSTS) {
        const arrivals = readPcap(join(pcapDir, `${host}.pcap`))
          .filter((frame) => frame.readUInt16BE(12) === 0x800 && isRoutedGroup(frame.readUInt32BE(30)))
          .map((frame) => decodeIpv4(frame.subarray(14)))
          .filter(({ source }) => source !== hostOf(lab, host).ip);
        const groups = channels.filter(({ receivers }) => receivers.includes(host)).map(({ group }) => ip(group));
        expect(arrivals.map(({ destination }) => destination)).toEqual(
          groups.flatMap((group) => Array(20).fill(group)),
        );
        expect(new Set(arrivals.map((packet) => decodeUdp(packet.payload, packet).payload.toString("hex"))).size).toBe(
          arrivals.length,
        );
      }
    },
  );

  test("channels of all schemes share a network, carry fragments, and serve hosts beside the source", async (context) => {
    const topology = graph("1-2 2-3 2-4");
    Object.assign(topology.hosts, { near: { switch: "s1" }, twin: { switch: "s3", ip: "192.168.7.7/24" } });
    const receivers = ["near", "h3", "twin", "h4"];
    const channels = SCHEMES.map((scheme, n) =>
      channel(scheme, "h1", receivers, { scheme, group: `232.1.1.${n + 1}` }),
    );
    const lab = await startLab(context, { topology, channels }, { switchKind, always: true });
    for (const scheme of SCHEMES) for (const size of [8, 4000]) await expectDelivery(lab, scheme, receivers, { size });
  });

  test("hosts can ping each other and their gateways, also across a legacy switch", async (context) => {
    const topology = graph("1-2 2-3", { s2: { legacy: true } });
    topology.hosts.own = { switch: "s3", ip: "192.168.7.7/24" };
    const lab = await startLab(context, { topology }, { switchKind });
    const { hosts } = lab.scenario.topology;
    for (const from of hosts) {
      const targets = [from.gateway, ...hosts.filter((to) => to !== from).map((to) => to.ip)];
      for (const target of targets) expect(await lab.network.host(from.name).ping(target, 30_000)).toBeGreaterThan(0);
    }
  });

  test.for(SCHEMES)("%s: with asymmetric costs, data takes the forward path", async (scheme, context) => {
    const topology = graph("1-2 2-4 1-3 3-4");
    topology.links[0].push({ cost: 1, reverseCost: 9 });
    topology.links[2].push({ cost: 9, reverseCost: 1 });
    const channels = [channel("down", "h1", ["h4"]), channel("up", "h4", ["h1"])];
    const lab = await startLab(context, { topology, scheme, channels }, { switchKind });
    const used = new Set();
    lab.network.frames$.subscribe(
      ({ from, to, link, frame }) => link && frame.length > 100 && used.add(`${from}>${to}`),
    );
    await expectDelivery(lab, "down", ["h4"]);
    await expectDelivery(lab, "up", ["h1"]);
    expect([...used]).toEqual(["s1>s2", "s2>s4", "s4>s3", "s3>s1"]);
  });
});
