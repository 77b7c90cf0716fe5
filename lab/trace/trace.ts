import { required } from "../../common/errors.js";
import { until } from "../../common/until.js";
import { decodeLinkFrame } from "../../p4/wire/aodv-data.js";
import { IP_PROTOCOL, type Ipv4Packet } from "../../p4/wire/ipv4.js";
import { UDP_HEADER_BYTES } from "../../p4/wire/udp.js";
import type { Lab } from "../lab.js";
import type { Step } from "../scenario/model.js";
import type { SendReport } from "../traffic/flow.js";
import { payloadFor } from "../traffic/payload.js";
import { type Hop, Recorder } from "./recorder.js";

const PAYLOAD_BYTES = 64;
/** A real switch may still hold a stray copy when the last member has had its own. */
const QUIET_MS = 100;

export interface Trace {
  /** In the order in which they began. */
  readonly hops: readonly Hop[];
  /** There were more hops than these. */
  readonly truncated: boolean;
  readonly delivery: SendReport;
}

export type Traceable = Extract<Step, { kind: "send" | "send-to" }>;

/** Sends one ordinary test datagram, and follows every copy of it. Nothing else may begin a `send` meanwhile. */
export async function trace(lab: Lab, step: Traceable, signal?: AbortSignal): Promise<Trace> {
  const recorder = new Recorder(lab.network, lab.scenario.topology, lab.pipeline.schema, recogniser(lab, step));
  try {
    const delivery = required(await lab.play({ ...step, count: 1, size: PAYLOAD_BYTES }, signal), "a send's report");
    await until("the packet's last copy", () => performance.now() - recorder.lastHopMs > QUIET_MS, { signal });
    return { hops: recorder.hops, truncated: recorder.truncated, delivery };
  } finally {
    recorder.stop();
  }
}

function recogniser(lab: Lab, step: Traceable): (packet: Ipv4Packet) => boolean {
  if (step.kind === "send") {
    const payload = payloadFor({ flow: lab.sends().length, sequence: 0 }, PAYLOAD_BYTES);
    return (packet) => packet.payload.includes(payload);
  }
  // AODV's agents seal the payload, so only its two ends tell it from other data.
  const { hosts } = lab.scenario.topology;
  const [source, destination] = [step.from, step.to].map((end) => hosts.find(({ name }) => name === end)?.ip);
  return ({ protocol, payload }) => {
    const frame = protocol === IP_PROTOCOL.udp ? decodeLinkFrame(payload.subarray(UDP_HEADER_BYTES)) : undefined;
    const packet = frame && "packet" in frame ? frame.packet : undefined;
    return packet?.kind === "data" && packet.source === source && packet.destination === destination;
  };
}
