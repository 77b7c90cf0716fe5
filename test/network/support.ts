import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { messageOf } from "../../common/errors.js";
import { checkNamespaceSupport } from "../../lab/hosts/namespaces.js";
import { Network } from "../../lab/network/network.js";

export const GROUP = 0xe801_0101;
export const ipOf = (number) => 0x0a00_0000 + number;

/** Switches s1 to sN in a row, each with host hN on port 1, all on one subnet. */
export function line(count, linkFields = {}) {
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  return {
    switches: numbers.map((n) => ({ name: `s${n}` })),
    hosts: numbers.map((n) => ({
      ...{ name: `h${n}`, switch: `s${n}`, port: 1, mac: 0x0200_0000_0000 + n },
      ...{ ip: ipOf(n), prefixLength: 16, gateway: ipOf(0xfffe) },
    })),
    links: numbers.slice(1).map((n) => ({
      ...{ a: `s${n - 1}`, b: `s${n}`, portA: 3, portB: 2, cost: 1, reverseCost: 1, delayMs: 0, loss: 0 },
      ...linkFields,
    })),
  };
}

/** A network of repeaters in place of P4 switches, so that links and hosts are tested with no controller. */
export async function hubNetwork(topology, options = {}) {
  const specs = new Map();
  const switchKind = async (spec) => {
    specs.set(spec.name, spec);
    const inject = (from, frame) => {
      for (let port = 1; port <= 6; port++) if (port !== from) spec.onFrame(port, frame);
    };
    return { grpcAddress: spec.grpcAddress, deviceId: spec.deviceId, inject, stop: async () => {} };
  };
  const network = await Network.start({ topology, switchKind, hostKind: "virtual", ...options });
  onTestFinished(() => network.close());
  return { network, emit: (name, port, frame) => specs.get(name).onFrame(port, frame) };
}

export function collect(observable) {
  const items = [];
  observable.subscribe((item) => items.push(item));
  return items;
}

export function needsNamespaces(context) {
  try {
    checkNamespaceSupport();
  } catch (error) {
    context.skip(messageOf(error));
  }
}

/** The frames of a pcap file. It throws if the file is not whole. */
export function readPcap(path) {
  const bytes = readFileSync(path);
  if (bytes.readUInt32LE(0) !== 0xa1b2_c3d4 || bytes.readUInt32LE(20) !== 1) throw new Error("not Ethernet pcap");
  const frames = [];
  for (let offset = 24; offset < bytes.length; ) {
    const end = offset + 16 + bytes.readUInt32LE(offset + 8);
    if (end > bytes.length) throw new Error("truncated record");
    frames.push(bytes.subarray(offset + 16, end));
    offset = end;
  }
  return frames;
}

/** A process that has ended but was not yet reaped counts as ended. */
export function isAlive(pid) {
  return /^[^Z]/.test(spawnSync("ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" }).stdout.trim());
}
