import { join } from "node:path";
import { onTestFinished } from "vitest";
import { BpmAgent } from "../../agents/bpm/agent.js";
import { realClock } from "../../agents/runtime/clock.js";
import { createKeyFile } from "../../agents/runtime/keys.js";
import { parseIpv4 } from "../../common/addresses.js";
import { readKeyFile } from "../../common/key-file.js";
import { until } from "../../common/until.js";
import { stampInFrame, stampOf } from "../../lab/traffic/payload.js";
import { BPM_PORT, PROTOCOL_SHIM } from "../../p4/constants.js";
import { BPM_HEADER_BYTES, decodeBpmHeader } from "../../p4/wire/bpm.js";
import { decodeBpmMessage } from "../../p4/wire/bpm-message.js";
import { decodeEthernet, ETHER_TYPE } from "../../p4/wire/ethernet.js";
import { decodeIpv4, IP_PROTOCOL } from "../../p4/wire/ipv4.js";
import { decodeUdp, UDP_HEADER_BYTES } from "../../p4/wire/udp.js";
import { startLab } from "../support/lab.js";

export const GROUP = "232.1.1.1";
export const hostOf = (lab, name) => lab.scenario.topology.hosts.find((host) => host.name === name);
export const loopbackOf = (lab, name) => lab.scenario.topology.switches.find((item) => item.name === name).loopback;
export const inspect = (lab) => lab.controller.inspect().bpm;

/** A lab with the channel `news` from h1. `wire` collects its BPM messages and tunnelled data, and what hosts get. */
export async function startBpmLab(context, switchKind, topology, { receivers = [], ...options } = {}, more = {}) {
  const channels = [{ name: "news", source: "h1", group: GROUP, receivers }];
  const file = { topology, scheme: "bpm", channels, options: { queryResponseTime: "100ms", ...options } };
  const lab = await startLab(context, file, { switchKind, ...more });
  const wire = { messages: [], tunnelled: [], delivered: [] };
  lab.network.frames$.subscribe(({ from, to, frame }) => {
    const ethernet = decodeEthernet(frame);
    const packet = ethernet?.etherType === ETHER_TYPE.ipv4 ? decodeIpv4(ethernet.payload) : undefined;
    const udp = packet?.protocol === IP_PROTOCOL.udp ? decodeUdp(packet.payload, packet) : undefined;
    const message = udp && [udp.sourcePort, udp.destinationPort].includes(BPM_PORT) && decodeBpmMessage(udp.payload);
    const stamp = stampInFrame(frame);
    if (message) wire.messages.push({ from, to, frame, ...message });
    if (stamp && to.startsWith("h")) wire.delivered.push({ to, ...stamp });
    if (packet?.protocol !== PROTOCOL_SHIM) return;
    const inner = stampOf(packet.payload.subarray(BPM_HEADER_BYTES + UDP_HEADER_BYTES));
    wire.tunnelled.push({ from, to, destination: packet.destination, ...decodeBpmHeader(packet.payload), ...inner });
  });
  return Object.assign(lab, { wire });
}

/** An agent for `news` on a virtual host. It sends no IGMP. */
export function startAgent(lab, host, options = {}) {
  const transport = lab.network.host(host).ports.open(0);
  const channel = { source: hostOf(lab, "h1").ip, group: parseIpv4(GROUP) };
  const agent = new BpmAgent({ clock: realClock, transport, ...channel, ...options });
  onTestFinished(() => agent.stop());
  return agent;
}

export function untilState(agent, state) {
  return until(`an agent to be ${state}`, () => agent.status?.state === state);
}

export async function joinAgent(lab, host, options) {
  const agent = startAgent(lab, host, options);
  await untilState(agent, "joined");
  return agent;
}

export function sequencesAt(lab, host, flow = lab.sends().length - 1) {
  return lab.wire.delivered.filter((item) => item.to === host && item.flow === flow).map(({ sequence }) => sequence);
}

/** Sends five datagrams, and counts them on each host's cable, where a host that sent no IGMP shows too. */
export async function reach(lab, expected = [], channel = "news") {
  const dropped = await droppedAnywhere(lab, expected);
  await lab.do({ send: { channel, count: 5, size: 100 } });
  const hosts = lab.scenario.topology.hosts.map(({ name }) => name);
  await until("the datagrams", async () =>
    expected.length > 0
      ? expected.every((host) => sequencesAt(lab, host).length >= 5)
      : (await droppedAnywhere(lab, expected)) >= dropped + 5,
  );
  return Object.fromEntries(hosts.map((host) => [host, sequencesAt(lab, host).length]).filter(([, count]) => count));
}

/** That nothing will arrive shows only by the drops. */
async function droppedAnywhere(lab, expected) {
  return expected.length > 0 ? 0 : drops(lab, "s1", "no_channel");
}

export async function drops(lab, switchName, reason) {
  return (await lab.controller.readCounters(switchName)).drops[reason]?.packets ?? 0;
}

/** The switches that hold an entry of one of these tables, as read from them. */
export async function holdersOf(lab, ...tables) {
  const names = lab.scenario.topology.switches.map(({ name }) => name).filter((name) => lab.network.isSwitchUp(name));
  const read = await Promise.all(names.map((name) => lab.controller.readTables(name)));
  return names.filter((_, index) => read[index].entries.some(({ table }) => tables.includes(table)));
}

export function makeKey(folder, name) {
  const path = join(folder, `${name}.key`);
  createKeyFile(path);
  return { path, key: readKeyFile(path).common };
}

/** Whether they are every number from the lowest to the highest, each once. */
export function isUnbroken(sequences) {
  const sorted = sequences.toSorted((a, b) => a - b);
  return sorted.length > 0 && sorted.every((sequence, index) => sequence === sorted[0] + index);
}
