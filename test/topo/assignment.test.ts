import fc from "fast-check";
import { expect, test } from "vitest";
import { formatIpv4, formatMac, inPrefix } from "../../common/addresses.js";
import { loadTopology, topologyFrom } from "../../topo/load.js";
import { toJson, toYaml } from "../../topo/output/native.js";
import { scratchFolder } from "../support/cli.js";
import { fileWith, hostLines, wiring } from "./support.js";

const RUNS = { seed: 2, numRuns: 200 };

/** Hosts whose own addresses land on the blocks, loopbacks, spare blocks and MACs that would be assigned. */
const crowded = fc
  .record({
    hosts: fc.array(
      fc.record({
        switch: fc.constantFrom("s1", "s2", "s3"),
        block: fc.constantFrom("10.0.1", "10.0.2", "10.0.3", "10.255.255", "10.255.254", "192.168.0"),
        byte: fc.option(fc.constantFrom(1, 2, 3, 253, 254)),
        length: fc.constantFrom(8, 16, 24, 30, 31, 32),
        mac: fc.constantFrom(undefined, "02:01:00:00:00:01", "02:00:0a:00:01:01"),
      }),
      { maxLength: 8 },
    ),
    label: fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("no", "1e3", "a: b", "# c", "null", "<<")),
    delay: fc.constantFrom("0", "0.0001us", "7us", "1.1s"),
    cost: fc.double({ min: 1e-9, max: 1e9, noNaN: true }),
  })
  .map(({ hosts, label, delay, cost }) => {
    const used = new Set();
    const once = (value, key = value) => (used.has(key) ? undefined : used.add(key) && value);
    return topologyFrom({
      switches: { s1: { label }, s2: { legacy: true, cpuPort: 1 }, s3: { stateCapacity: 0 } },
      hosts: Object.fromEntries(
        hosts.map(({ block, byte, length, mac, ...host }, index) => [
          `h${index}`,
          { ...host, ip: byte ? once(`${block}.${byte}/${length}`, `${block}.${byte}`) : undefined, mac: once(mac) },
        ]),
      ),
      links: [
        ["s1", "s2", { delay, cost }],
        ["s2", "s3", { reverseCost: cost }],
      ],
    });
  });

function expectNoCollisions({ switches, hosts }) {
  const distinct = (values) => expect(new Set(values).size).toBe(values.length);
  distinct(switches.map(({ prefix }) => prefix.address));
  distinct([...switches.map(({ loopback }) => loopback), ...hosts.map(({ ip }) => ip)]);
  distinct([...switches, ...hosts].map(({ mac }) => mac));
  distinct(hosts.map((host) => `${host.switch}:${host.port}`));
  const ips = new Set(hosts.map(({ ip }) => ip));
  expect(hosts.filter(({ gateway }) => ips.has(gateway))).toEqual([]);
  for (const { name, prefix, loopback } of switches) {
    expect(inPrefix(loopback, prefix)).toBe(true);
    expect(hosts.filter((host) => host.switch !== name && inPrefix(host.ip, prefix))).toEqual([]);
  }
}

test("numbers switches in order, and gives hosts the first free ports", () => {
  const topology = topologyFrom({
    switches: { left: {}, right: { cpuPort: 3 } },
    hosts: { a: { switch: "right" }, b: { switch: "left" }, c: { switch: "right", ip: "10.0.2.1" } },
    links: [
      ["left", "right"],
      ["left", "right", { ports: [1, 9] }],
    ],
  });
  expect(hostLines(topology)).toEqual([
    "a right:1 10.0.2.2/24 via 10.0.2.254",
    "b left:2 10.0.1.1/24 via 10.0.1.254",
    "c right:2 10.0.2.1/24 via 10.0.2.254",
  ]);
  expect(wiring(topology)).toEqual(["left:3 right:4", "left:1 right:9"]);
  expect(formatMac(topology.hosts[0].mac)).toBe("02:00:0a:00:02:02");
});

test("the 300th switch carries into the second byte", () => {
  expect(formatIpv4(loadTopology("linear,300").topology.switches[299].loopback)).toBe("10.1.44.254");
});

test("a switch steps aside for another's host, whose gateway stays on its own subnet", () => {
  const topology = topologyFrom({
    switches: { s1: {}, s2: {} },
    hosts: { a: { switch: "s1" }, b: { switch: "s2", ip: "10.0.1.254/24" }, c: { switch: "s2", ip: "172.16.0.1/31" } },
  });
  expect(hostLines(topology)).toEqual([
    "a s1:1 10.255.255.1/24 via 10.255.255.254",
    "b s2:1 10.0.1.254/24 via 10.0.1.253",
    "c s2:2 172.16.0.1/31 via 172.16.0.0",
  ]);
});

test("a switch can have more hosts than its prefix holds", () => {
  const { topology } = loadTopology("single,509");
  expectNoCollisions(topology);
  expect(topologyFrom(JSON.parse(toJson(topology)))).toEqual(topology);
});

test("nothing that is assigned collides with the user's addresses", () => {
  fc.assert(fc.property(crowded, expectNoCollisions), RUNS);
});

test.for([
  ["YAML", toYaml],
  ["JSON", toJson],
])("conversion to our %s reads back whole", ([, write]) => {
  const folder = scratchFolder();
  const property = fc.property(crowded, (topology) => {
    expect(loadTopology(fileWith(write(topology), "net", folder))).toStrictEqual({ topology, warnings: [] });
  });
  fc.assert(property, RUNS);
});
