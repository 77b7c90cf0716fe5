import { AodvAgent } from "../../agents/aodv/agent.js";
import { PortTable } from "../../agents/runtime/port-table.js";
import { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { AodvNetwork } from "../../lab/virtual-time/aodv-network.js";
import { VirtualRadio } from "../../lab/virtual-time/radio.js";
import { AODV_PORT, decodeAodv, encodeAodv } from "../../p4/wire/aodv.js";
import { decodeLinkFrame, encodeLinkFrame } from "../../p4/wire/aodv-data.js";

export const APP = 5001;
export const KEY = Buffer.alloc(32, 7);

function decoded(datagram, at) {
  const frame = datagram.toPort === AODV_PORT ? undefined : decodeLinkFrame(datagram.payload);
  const content = frame ? (frame.packet ?? { kind: "data-ack" }) : decodeAodv(datagram.payload);
  const kind = content.kind === "rrep" && content.helloIntervalMs ? "hello" : content.kind;
  return { ...content, kind, at, from: datagram.from, to: datagram.to, ipTtl: datagram.ttl, datagram, frame };
}

/** Agents on a graph. Each string of `paths`, such as "0-1-2", is a chain of links; "0>1" works one way. */
export function mesh(protocol, paths, { seed = 1, settings = {}, ...medium } = {}) {
  const links = new Set();
  const both = (a, b) => [`${a} ${b}`, `${b} ${a}`];
  for (const path of paths) {
    const nodes = path.split(/[->]/);
    for (const [index, b] of nodes.slice(1).entries()) {
      for (const link of both(nodes[index], b).slice(0, path.includes(">") ? 1 : 2)) links.add(link);
    }
  }
  const size = 1 + Math.max(...paths.flatMap((path) => path.split(/[->]/).map(Number)));
  const clock = new VirtualClock(seed);
  const air = [];
  const drops = [];
  const onTransmit = (datagram) => air.push(decoded(datagram, clock.now()));
  const radio = new VirtualRadio(clock, { size, reach: (a, b) => links.has(`${a} ${b}`), onTransmit, ...medium });
  const network = new AodvNetwork(clock, radio, {
    protocol,
    settings,
    onDrop: (node, drop) => drops.push({ node, ...drop }),
  });
  const apps = new WeakMap();
  const app = (node) => {
    const agent = network.agent(node);
    if (!apps.has(agent)) {
      const opened = { port: agent.open(APP), got: [] };
      opened.port.onDatagram(({ payload }) => opened.got.push(payload.toString()));
      apps.set(agent, opened);
    }
    return apps.get(agent);
  };
  const ip = (node) => radio.node(node).address;
  const status = (node) => network.agent(node).status();
  const send = (from, to, text = "x") => {
    app(to);
    app(from).port.send(ip(to), Buffer.from(text));
  };
  let streamed = 0;
  return {
    ...{ clock, radio, network, air, drops, size, ip, status, send },
    got: (node) => app(node).got,
    hears: (a, b) => links.has(`${a} ${b}`),
    cut: (a, b) => both(a, b).map((link) => links.delete(link)),
    link: (a, b) => both(a, b).map((link) => links.add(link)),
    sent: (kind, node) => air.filter((each) => each.kind === kind && (node === undefined || each.from === ip(node))),
    /** Sends distinct datagrams, 100 ms apart. */
    stream(from, to, count) {
      for (let left = count; left > 0; left--) {
        send(from, to, `#${streamed++}`);
        clock.runFor(100);
      }
    },
    paths: (from, to) =>
      status(from)
        .routes.filter(({ destination }) => destination === ip(to))
        .map(({ relays }) => [from, ...relays.map((relay) => radio.indexOf(relay)), to]),
  };
}

export const [SELF, A, B, C, ORIGIN, TARGET] = [1, 2, 3, 4, 8, 9].map((host) => 0x0a00_0000 + host);

/** One agent, whose neighbours the test plays. They acknowledge nothing unless told to, so links ask for nothing. */
export function bench(protocol, settings = {}, wallTime = undefined) {
  const clock = new VirtualClock();
  if (wallTime !== undefined) clock.wallTime = () => wallTime + Math.floor(clock.now());
  const out = [];
  const drops = [];
  const ports = new PortTable(SELF, { transmit: (datagram) => out.push(decoded(datagram, clock.now())) });
  const agent = new AodvAgent({
    ...{ protocol, clock, control: ports.open(AODV_PORT), data: ports.open(AODV_PORT + 1), keys: () => KEY },
    settings: { linkRetries: 0, ...settings },
    onDrop: (drop) => drops.push(drop),
  });
  const app = agent.open(APP);
  const raw = (from, port, payload) => ports.deliver(port, { from, fromPort: port, to: SELF, payload });
  const hear = (from, message) => raw(from, AODV_PORT, encodeAodv(message));
  let id = 0;
  const rrep = (from, fields) =>
    hear(from, {
      ...{ kind: "rrep", hopCount: 1, destination: TARGET, destinationSequence: 50, originator: ORIGIN },
      ...{ lifetimeMs: 6000, ...fields },
    });
  return {
    ...{ clock, agent, app, out, drops, raw, hear, rrep },
    rreq: (from, fields) =>
      hear(from, {
        ...{ kind: "rreq", hopCount: 1, id: ++id, destination: TARGET, originator: ORIGIN, originatorSequence: id },
        ...{ ttl: 10, ...fields },
      }),
    rerr: (from, sequence, fields) =>
      hear(from, { kind: "rerr", unreachable: [{ destination: TARGET, sequence }], ...fields }),
    hello: (from, fields) =>
      rrep(from, { hopCount: 0, destination: from, originator: from, lifetimeMs: 2000, ...fields }),
    data: (from, fields, linkNumber = undefined) => {
      const packet = {
        kind: "data",
        hopLimit: 30,
        source: ORIGIN,
        destination: TARGET,
        pathId: 0,
        body: Buffer.from("sealed"),
      };
      raw(from, AODV_PORT + 1, encodeLinkFrame({ packet: { ...packet, ...fields }, linkNumber }));
    },
    sent: (kind) => out.filter((each) => each.kind === kind),
    route: (to = TARGET) => agent.status().routes.find(({ destination }) => destination === to),
  };
}

/** A random connected graph, as `mesh` takes it. */
export function randomGraph(random, size, extraLinks) {
  const pick = (below) => Math.floor(random() * below);
  const tree = Array.from({ length: size - 1 }, (_, index) => `${index + 1}-${pick(index + 1)}`);
  return [...tree, ...Array.from({ length: extraLinks }, () => `${pick(size)}-${pick(size)}`)];
}
