import { once } from "node:events";
import { AodvAgent, type AodvStatus, type Drop, MAX_AODV_PAYLOAD_BYTES } from "../../agents/aodv/agent.js";
import type { DropReason } from "../../agents/aodv/counters.js";
import { type Endpoint, PortForwarder } from "../../agents/aodv/port-forward.js";
import {
  conflictIn,
  type Protocol,
  parametersOf,
  settingsFrom,
  type WrittenSettings,
} from "../../agents/aodv/settings.js";
import { every, realClock, ScopedClock } from "../../agents/runtime/clock.js";
import { type KeyRing, keyRingOf, readKeyFile } from "../../agents/runtime/keys.js";
import { openUdpTransport } from "../../agents/runtime/udp-transport.js";
import { formatIpv4, type Ipv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import { checkIsLocal, say, throttled } from "./messages.js";

export interface Forward {
  readonly localPort: number;
  readonly remote: Endpoint;
}

export interface AodvCommandOptions extends WrittenSettings {
  readonly address: Ipv4;
  readonly broadcast: Ipv4;
  readonly port: number;
  readonly keyFile?: string;
  readonly forward?: readonly Forward[];
  readonly deliver?: readonly Endpoint[];
  readonly report?: number;
}

const EXPLANATIONS: Partial<Record<DropReason, (peer: string) => string>> = {
  unreachable: (peer) => `${peer} is unreachable: no node answered the route requests`,
  "queue-full": (peer) => `too much waits for a route to ${peer}; send more slowly, or raise --queue-limit`,
  "too-large": (peer) => `a datagram for ${peer} is larger than ${MAX_AODV_PAYLOAD_BYTES} bytes`,
  "no-key": (peer) => `there is no key for ${peer}; add one to the --key-file`,
  forged: (peer) => `data from ${peer} was altered, or sealed with another key`,
  stale: (peer) => `data from ${peer} is older than this agent; if its clock is behind, set it or give --clock-skew`,
  "no-listener": (peer) => `data from ${peer} is for a port that no --deliver names`,
};

export async function serveAodv(protocol: Protocol, options: AodvCommandOptions, signal: AbortSignal): Promise<void> {
  const { address, port, forward = [], deliver = [] } = options;
  const settings = settingsFrom(options);
  const conflict = conflictIn(parametersOf(protocol, settings));
  if (conflict) throw new P4castError("bad-input", conflict);
  const keys = loadKeys(options);
  for (const local of deliver) checkIsLocal(local.address);
  const clock = new ScopedClock(realClock);
  const complain = throttled();
  const onError = (error: Error): void => complain("socket", error.message);
  const onDrop = ({ reason, peer, count }: Drop): void => {
    const explanation = EXPLANATIONS[reason]?.(formatIpv4(peer));
    // Any number of strangers may send rubbish, but each destination that fails is the user's own.
    const topic = reason === "unreachable" ? `${reason} ${peer}` : reason;
    if (explanation) complain(topic, `${explanation} (${count} dropped)`);
  };
  const cleanUps = [(): void => clock.stop()];
  try {
    const control = await openUdpTransport({ address, port, broadcastAddress: options.broadcast, onError });
    cleanUps.push(() => control.close());
    const data = await openUdpTransport({ address, port: port + 1, onError });
    cleanUps.push(() => data.close());
    const agent = new AodvAgent({ protocol, clock, control, data, keys, settings, onDrop });
    const forwarder = new PortForwarder(agent, onError);
    cleanUps.push(
      () => agent.stop(),
      () => forwarder.close(),
    );
    for (const local of deliver) forwarder.deliver(local);
    for (const { localPort, remote } of forward) {
      const bound = await forwarder.forward(localPort, remote);
      say(`forwarding 127.0.0.1:${bound} to ${formatIpv4(remote.address)}:${remote.port}`);
    }
    say(`${protocol} is running on ${formatIpv4(address)}, ports ${port} and ${port + 1}`);
    if (options.report) every(clock, options.report, () => process.stdout.write(`${toJson(agent.status())}\n`));
    if (!signal.aborted) await once(signal, "abort");
  } finally {
    for (const cleanUp of cleanUps.reverse()) cleanUp();
  }
}

function loadKeys({ keyFile, forward = [], deliver = [] }: AodvCommandOptions): KeyRing | undefined {
  if (keyFile === undefined) {
    if (forward.length + deliver.length === 0) return undefined;
    throw new P4castError("bad-input", "--forward and --deliver need --key-file; make one with p4cast agent keygen");
  }
  const file = readKeyFile(keyFile);
  if (file.isExposed) say("other users can read the key file; run chmod 600 on it");
  const keys = keyRingOf(file);
  const keyless = forward.find(({ remote }) => !keys(remote.address));
  if (keyless) throw new P4castError("bad-input", `the key file has no key for ${formatIpv4(keyless.remote.address)}`);
  return keys;
}

function toJson(status: AodvStatus): string {
  const routes = status.routes.map(({ destination, nextHop, hopCount, relays }) => {
    return {
      destination: formatIpv4(destination),
      nextHop: formatIpv4(nextHop),
      hopCount,
      relays: relays?.map(formatIpv4),
    };
  });
  return JSON.stringify({ ...status, routes });
}
