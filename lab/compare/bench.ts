// The lab, as the experiments use it: embedded switches and virtual hosts, with the packets on the links counted.

import type { ControllerOptions } from "../../controller/options.js";
import { ETHER_TYPE, ETHERNET_HEADER_BYTES, etherTypeOf } from "../../p4/wire/ethernet.js";
import { IPV4_HEADER_BYTES } from "../../p4/wire/ipv4.js";
import { UDP_HEADER_BYTES } from "../../p4/wire/udp.js";
import type { Topology } from "../../topo/model.js";
import { Lab } from "../lab.js";
import type { Channel } from "../scenario/model.js";
import { scenarioOf } from "./draw.js";

export const PAYLOAD_BYTES = 200;
/** A test datagram's frame without any scheme's header. */
export const PLAIN_FRAME_BYTES = ETHERNET_HEADER_BYTES + IPV4_HEADER_BYTES + UDP_HEADER_BYTES + PAYLOAD_BYTES;
const HOUR_MS = 3_600_000;

/** Nothing fails here, so whatever the controller does by the clock is kept out of the counts. */
const UNDISTURBED: Partial<ControllerOptions> = {
  fastJoin: false,
  drainTime: 10,
  detectionTime: 600_000,
  auditInterval: HOUR_MS,
  queryInterval: HOUR_MS,
  refreshInterval: HOUR_MS,
  queryResponseTime: 100,
  packetInRate: 1_000_000,
  lbrThreshold: Number.MAX_SAFE_INTEGER,
};

/** The switches did not do what the figures assume. */
export class WrongDelivery extends Error {}

export async function inLab<Result>(
  topology: Topology,
  scheme: string,
  options: Partial<ControllerOptions>,
  work: (lab: Lab) => Promise<Result>,
): Promise<Result> {
  const lab = await Lab.start(scenarioOf(topology, scheme, [], { ...UNDISTURBED, ...options }));
  try {
    return await work(lab);
  } finally {
    await lab.close();
  }
}

export interface Passage {
  /** On the links between switches. */
  readonly frames: number;
  readonly bytes: number;
  /** Every receiver got it once, and no other host did. */
  readonly isExact: boolean;
}

/** Sends one datagram, once all that is left of earlier plans has gone. It throws if a receiver misses it. */
export async function sendOne(lab: Lab, { name, receivers }: Channel): Promise<Passage> {
  await lab.settled({ drained: true });
  let [frames, bytes] = [0, 0];
  const watch = lab.network.frames$.subscribe(({ link, frame }) => {
    if (!link || etherTypeOf(frame) !== ETHER_TYPE.ipv4 || frame.length < PLAIN_FRAME_BYTES) return;
    frames++;
    bytes += frame.length;
  });
  const report = await lab.play({ kind: "send", channel: name, count: 1, size: PAYLOAD_BYTES });
  watch.unsubscribe();
  const missed = receivers.find((host) => report?.received[host] !== 1);
  if (missed) {
    const { scheme, unserved } = lab.controller.channel(name);
    throw new WrongDelivery(`${missed} got nothing under ${scheme}${unserved[missed] ? `: ${unserved[missed]}` : ""}`);
  }
  return { frames, bytes, isExact: report?.duplicates === 0 && report.unwanted === 0 };
}
