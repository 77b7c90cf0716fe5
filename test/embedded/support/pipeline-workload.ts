// One switch with entries in every table of the multicast pipeline, and traffic of every scheme, sound and not.
import { LAB_CPU_PORT } from "../../../bmv2/running-switch.js";
import * as P4 from "../../../p4/constants.js";
import { drawFrom } from "./draw.js";
import { bursts, bytes, group, loadPipeline, session } from "./programs.js";

const HOST_PORTS = [1, 2];
const CORE_PORTS = [3, 4, 300];
const PORTS = [...HOST_PORTS, ...CORE_PORTS];
const [SOURCE, LOCAL, TUNNEL, ALL_XCAST_ROUTERS] = [0x0a00_0101, 0x0aff_0001, 0x0aff_0009, 0xe000_00fe];
const GROUPS = [0, 1, 2, 3, 4, 5].map((at) => 0xe881_0100 + at);
const UNICAST = [0x0a00_0102, 0x0a03_0001, 0x0a03_8001, 0x0a03_8002, 0xc0a8_0001, LOCAL];
const [BRANCHES, DELIVERY, FAN_OUT] = [10, 11, 2 ** 47 + 5];
const RDRS = 14;
const [MI, CREDENTIAL, TICKET] = [2 ** 47 + 1, 2 ** 46 + 2, 2 ** 45 + 3];

/** The Bloom filter of one receiver or link: three bits, in different words. */
const filterOf = (n) => [23 * n, 97 * n + 31, 319 - 7 * n].reduce((bits, at) => bits | (1n << BigInt(at % 320)), 0n);
const covering = (n) => ({ value: filterOf(n), mask: filterOf(n) });

function entries(program) {
  const entry = program.entry.bind(program);
  const macs = (port) => ({ source: 0x0200_0000_0000 + port, destination: 0xfe00_0000_0000 + port });
  const channel = (at) => ({ source: SOURCE, group: GROUPS[at] });
  const branch = (port, instance) => ({ fan_out: FAN_OUT, port, instance });
  const member = { host: SOURCE, mi: MI, sender: 0, credential: CREDENTIAL };
  const list = (count) =>
    Object.fromEntries([0, 1, 2, 3, 4, 5, 6, 7].map((at) => [`next_${at}`, at < count ? UNICAST[at % 6] : 0]));
  const everyNeighbour = [...CORE_PORTS.map((port) => [port, 0]), [4, 1]];
  const irdr = (n) => {
    // RDR 1 to 9 lie behind port 3, so that a column there has several rows.
    const [port, neighbour, place] = n <= 9 ? [3, 0, n - 1] : n <= 11 ? [4, n - 10, 0] : [300, 0, n - 12];
    const [column, row] = [place % P4.DOM_COLUMNS, Math.floor(place / P4.DOM_COLUMNS)];
    const call = [`match_${column}`, { irdr: filterOf(n), next_row: row + 1, tunnel: neighbour ? TUNNEL : 0 }];
    return entry(`dom_irdr_${column}`, { port, neighbour, row: { low: 0, high: row }, filter: covering(n) }, call, {
      priority: 100 - row,
    });
  };
  return [
    ...PORTS.map((port) => entry("port_in", { port }, [port < 3 ? "from_host" : "from_switch"])),
    entry("port_in", { port: LAB_CPU_PORT }, ["from_controller"]),
    ...PORTS.map((port) => entry("port_out", { port }, [port < 3 ? "to_host" : "to_switch", macs(port)])),
    entry("probe_answer", { kind: 1 }, ["reflect", { switch_number: 0x1234 }]),
    ...[
      [0x0a00_0100, 24, 2],
      [0x0a03_0000, 16, 3],
      [0x0a03_8000, 17, 4],
      [0x0a03_8002, 32, 300],
    ].map(([value, prefixLen, port]) => entry("route", { destination: { value, prefixLen } }, ["via", { port }])),
    entry("route", { destination: { value: LOCAL, prefixLen: 32 } }, ["local"]),
    entry("channel", channel(0), ["replicate", { in_port: 3, group_id: BRANCHES }]),
    ...[1, 2, 3].map((scheme) =>
      entry("channel", channel(scheme), ["originate", { in_port: 1, group_id: BRANCHES, scheme, fan_out: FAN_OUT }]),
    ),
    entry("dom_branch", branch(3, 0), [
      "dom_send",
      { kind: 2, trail: 0x8001, filter: filterOf(1) | filterOf(9), tunnel: 0 },
    ]),
    entry("dom_branch", branch(4, 1), ["dom_send", { kind: 3, trail: 1, filter: filterOf(11), tunnel: TUNNEL }]),
    entry("dom_graft", { ...channel(1), trail: 1 }, ["add_receivers", { bits: filterOf(12) }]),
    entry("dom_local", { filter: covering(0) }, ["addressed_here", { report: 1 }], { priority: 1 }),
    entry("dom_mute", { ...channel(1), trail: 0xffff }, ["mute"]),
    ...[1, 2].map((at) => entry("dom_rdr", channel(at), ["deliver", { group_id: DELIVERY, trail: 1 }])),
    ...Array.from({ length: RDRS }, (_, at) => irdr(at + 1)),
    ...everyNeighbour.map(([port, neighbour], at) =>
      entry(
        "frm_link",
        { port, neighbour, filter: covering(at + 1) },
        ["take_link", { tunnel: neighbour ? TUNNEL : 0 }],
        { priority: 1 },
      ),
    ),
    entry("dom_block", { ...channel(2), trail: 1, port: 3, neighbour: 0 }, ["block"]),
    ...[1, 2].map((at) => entry("bpm_mft", channel(at), ["bpm_fan_out", { group_id: BRANCHES, fan_out: FAN_OUT }])),
    ...[
      [3, 0],
      [4, 1],
    ].map(([port, instance]) =>
      entry("bpm_branch", branch(port, instance), ["bpm_tunnel", { next: TUNNEL + port, epoch: 2 * instance }]),
    ),
    entry("bpm_branch", branch(300, 0), ["bpm_lend", { next: TUNNEL, epoch: 1, host_port: 300 }]),
    entry("bpm_temporary", { ...channel(1), port: 2, epoch: 1 }, ["bpm_borrow"]),
    ...[1, 1, 2].map((at, order) =>
      entry(
        "bpm_usage",
        { ...channel(at), port: { value: 2, mask: 511 } },
        ["bpm_count", { session: order, host: SOURCE, since_ms: 2 ** 40, shim_bytes: 8 }],
        { priority: order + 1 },
      ),
    ),
    entry("bpm_member", member, ["bpm_admitted"]),
    entry("bpm_nearest", { port: 1, host: SOURCE }, ["bpm_relay", { lbr: LOCAL }]),
    entry("bpm_nearest", { port: 2, host: SOURCE }, ["bpm_relay", { lbr: UNICAST[1] }]),
    entry("bpm_mapping", channel(1), ["bpm_tell", { mi: MI }]),
    entry("bpm_refresh", { ...member, ticket: TICKET }, [
      "bpm_confirm",
      { timer: 70_000, downstream: LOCAL, upstream: TUNNEL, ancestor: UNICAST[4] },
    ]),
    ...[1, 3].map((at) =>
      entry("xcast_state", channel(at), ["xcast_fan_out", { group_id: BRANCHES, fan_out: FAN_OUT }]),
    ),
    ...[
      [3, 0, 8],
      [4, 0, 3],
      [4, 1, 1],
    ].map(([port, instance, count]) =>
      entry("xcast_branch", branch(port, instance), ["xcast_send", { count, ...list(count) }]),
    ),
    group(P4.GROUP.dom, ...everyNeighbour),
    group(P4.GROUP.xcast, [2], [3], [300], ...[1, 2, 3, 4, 5, 6, 7, 8].map((instance) => [4, instance])),
    group(BRANCHES, [2], [9], ...everyNeighbour),
    group(DELIVERY, [1], [2], ...everyNeighbour),
    session(P4.SESSION_CPU, [[LAB_CPU_PORT]]),
    ...CORE_PORTS.map((port) => session(port + 1, [[port]])),
  ];
}

const be = (value, length) => Buffer.from(value.toString(16).padStart(2 * length, "0"), "hex");

function withChecksum(header, at) {
  let sum = 0;
  for (let word = 0; word < header.length; word += 2) sum += header.readUInt16BE(word);
  header.writeUInt16BE(0xffff - (sum % 0xffff || 0xffff), at);
  return header;
}

function traffic(draw) {
  const { pick, chance, below } = draw;
  const ethernet = (type, ...body) => Buffer.concat([draw.bytes(12), be(type, 2), ...body]);
  const ipv4 = (protocol, destination, shim = Buffer.alloc(0)) => {
    const options = draw.bytes(chance(0.8) ? 0 : 4 * (1 + below(10)));
    const payload = draw.bytes(chance(0.02) ? 1400 : below(40));
    const length = 20 + options.length + shim.length + payload.length;
    const start = [Buffer.of(0x45 + options.length / 4, below(256)), be(length, 2), draw.bytes(4)];
    const middle = Buffer.of(chance(0.9) ? 2 + below(254) : below(2), protocol, 0, 0);
    const header = Buffer.concat([...start, middle, be(chance(0.95) ? SOURCE : LOCAL, 4), be(destination, 4), options]);
    return ethernet(0x0800, withChecksum(header, 10), shim, payload);
  };
  const dom = () => {
    const density = pick([0.1, 0.4, 0.9]);
    const filter = Array.from({ length: RDRS + 3 }, (_, n) => (chance(density) ? filterOf(n) : 0n)).reduce(
      (a, b) => a | b,
    );
    const channel = pick(GROUPS.slice(1, 4));
    const shim = [
      Buffer.of(pick([0x20, 0x20, 0x30]), 17),
      be(pick([1, 0xffff, below(0x1_0000)]), 2),
      be(channel, 4),
      be(filter, 40),
    ];
    return ipv4(P4.PROTOCOL_SHIM, pick([channel, channel, channel, LOCAL, UNICAST[1]]), Buffer.concat(shim));
  };
  const bpm = () =>
    ipv4(
      P4.PROTOCOL_SHIM,
      pick([LOCAL, pick(UNICAST)]),
      Buffer.concat([
        Buffer.of(pick([0x10, 0x10, 0x11]), 17),
        be(pick([0, 1, 1, 127]) * 512 + pick([0, 2, 2]), 2),
        be(pick([...GROUPS, GROUPS[1], GROUPS[1]]), 4),
      ]),
    );
  const bpmMessage = () => {
    const mostly = (value, length) => (chance(0.85) ? be(value, length) : draw.bytes(length));
    const destination = pick([P4.ALL_ROUTERS, P4.ALL_ROUTERS, P4.ALL_ROUTERS, LOCAL, UNICAST[1], pick(GROUPS)]);
    const header = [be(0x4500_005c, 4), draw.bytes(2), mostly(0x4000, 2), Buffer.of(pick([1, 64]), 17, 0, 0)];
    return ethernet(
      0x0800,
      withChecksum(Buffer.concat([...header, be(SOURCE, 4), be(destination, 4)]), 10),
      ...[draw.bytes(2), mostly(P4.BPM_PORT, 2), be(72, 2), draw.bytes(2)],
      ...[mostly(pick([0x12, 0x12, 0x13, 0x18]), 1), draw.bytes(3), mostly(MI, 6), draw.bytes(12)],
      ...[Buffer.of(pick([0, 0, 1, 2]), below(256)), be(SOURCE, 4), mostly(GROUPS[1], 4), draw.bytes(4)],
      ...[mostly(CREDENTIAL, 6), mostly(TICKET, 6), draw.bytes(16)],
    );
  };
  const xcast = () => {
    const count = chance(0.95) ? 1 + below(P4.XCAST_MAX_ADDRESSES) : pick([0, 9]);
    const bitmap = (below(256) | below(256)) & (0xff00 >> count);
    const addresses = Array.from({ length: count }, () => be(pick(UNICAST), 4));
    const parts = [
      Buffer.of(0x10, count, 0, 0),
      be(pick(GROUPS), 4),
      Buffer.of(17, count + 4, 0, 0, bitmap, 0, 0, 0),
      ...addresses,
    ];
    return ipv4(
      P4.PROTOCOL_XCAST,
      pick([ALL_XCAST_ROUTERS, ALL_XCAST_ROUTERS, LOCAL, UNICAST[2]]),
      withChecksum(Buffer.concat(parts), 2),
    );
  };
  const others = [
    () => ipv4(pick([1, 6, 17]), pick(UNICAST)),
    () => ipv4(pick([2, 17]), pick([0xe000_0016, GROUPS[0]])),
    () => ethernet(pick([0x0806, 0x86dd, P4.ETHER_TYPE_PACKET_OUT]), draw.bytes(28)),
    () => ethernet(P4.ETHER_TYPE_PROBE, Buffer.of(pick([1, 2])), draw.bytes(9)),
    () => draw.bytes(1 + below(80)),
  ];
  const packetOut = (port) => {
    const metadata = [0, P4.ETHER_TYPE_PACKET_OUT, port].map((value, at) => ({
      metadataId: at + 1,
      value: bytes(value),
    }));
    return { packet: { payload: pick(others)(), metadata } };
  };
  const from = (ports, frame) => ({ port: pick(chance(0.92) ? ports : [...PORTS, 9]), frame: draw.damage(frame, 12) });
  const kinds = [
    ...[dom, dom, bpm, xcast, xcast].map((make) => () => from(CORE_PORTS, make())),
    () => from([1, 1, 3], ipv4(17, pick(GROUPS))),
    () => from([1, 1, 3], ipv4(17, pick(GROUPS))),
    () => from([1, 1, 2, 3], bpmMessage()),
    () => from(PORTS, pick(others)()),
    () => (chance(0.3) ? packetOut(pick([...PORTS, P4.PORT_ECHO])) : from(PORTS, pick(others)())),
  ];
  return [
    ...Array.from({ length: 4000 }, () => pick(kinds)()),
    { port: 3, frame: ethernet(P4.ETHER_TYPE_PROBE, be(1, 1), draw.bytes(9)) },
  ];
}

export function pipelineWorkload() {
  const program = loadPipeline();
  const modifies = [program.meter("control_meter", 1, bursts(5, 10)), program.meter("data_meter", 4, bursts(20, 20))];
  return { program, inserts: entries(program), modifies, packets: traffic(drawFrom(1)) };
}
