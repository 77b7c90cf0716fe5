import { BpmAgent, type BpmState, type BpmStatusChange } from "../../agents/bpm/agent.js";
import { every, realClock, ScopedClock } from "../../agents/runtime/clock.js";
import type { Transport } from "../../agents/runtime/transport.js";
import { openUdpTransport } from "../../agents/runtime/udp-transport.js";
import { formatIpv4, type Ipv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import { readKeyFile } from "../../common/key-file.js";

export interface BpmCommandOptions {
  readonly address: Ipv4;
  readonly source: Ipv4;
  readonly group: Ipv4;
  readonly keyFile?: string;
  readonly receive?: number;
  readonly report?: number;
}

const ENDINGS: Partial<Record<BpmState, string>> = {
  refused: "the controller's policy refuses this; it must list this host, or the credential of a --key-file",
  unknown: "the controller knows no host with the address of --source",
  full: "this host or its switch has too many memberships; leave some",
};

export async function serveBpm(options: BpmCommandOptions, signal: AbortSignal): Promise<void> {
  const { address, source, group, receive, report } = options;
  const key = options.keyFile === undefined ? undefined : loadKey(options.keyFile);
  const clock = new ScopedClock(realClock);
  const said = new Set<string>();
  const onError = ({ message }: Error): void => {
    if (!said.has(message)) say(message);
    said.add(message);
  };
  const received = { datagrams: 0, bytes: 0 };
  const print = (status: BpmStatusChange | undefined): void => {
    if (status) process.stdout.write(`${JSON.stringify({ ...describe(status), ...(receive && received) })}\n`);
  };
  const transport = await openUdpTransport({ address, port: 0, onError });
  let data: Transport | undefined;
  try {
    if (receive) data = await openUdpTransport({ address, port: receive, onError });
    data?.onDatagram(({ from, to, payload }) => {
      if (from !== source || to !== group) return;
      received.datagrams++;
      received.bytes += payload.length;
    });
    const agent = await new Promise<BpmAgent>((resolve, reject) => {
      const onChange = (status: BpmStatusChange): void => {
        print(status);
        // The kernel passes a group's datagrams on only to a socket that has joined it.
        if (status.state === "joined") data?.join(group);
        if (status.state === "unanswered") say("no controller answers; is --address on the interface to the switch?");
        const ending = ENDINGS[status.state];
        if (ending) reject(new P4castError("bad-input", ending));
      };
      const started = new BpmAgent({ clock, transport, source, group, key, onChange });
      if (report) every(clock, report, () => print(started.status));
      if (signal.aborted) resolve(started);
      signal.addEventListener("abort", () => resolve(started));
    });
    data?.leave(group);
    await agent.leave();
  } finally {
    clock.stop();
    data?.close();
    transport.close();
  }
}

function loadKey(path: string): Buffer {
  const { common, isExposed } = readKeyFile(path);
  if (isExposed) say("other users can read the key file; run chmod 600 on it");
  if (common) return common;
  throw new P4castError("bad-input", "the key file needs a line with a key and no address");
}

function describe({ state, mi, downstream, upstream, ancestor }: BpmStatusChange): Record<string, string | undefined> {
  const routers = Object.entries({ downstream, upstream, ancestor }).filter(([, router]) => router !== 0);
  return {
    state,
    mi: mi === 0 ? undefined : `0x${mi.toString(16)}`,
    ...Object.fromEntries(routers.map(([name, router]) => [name, formatIpv4(router)])),
  };
}

function say(message: string): void {
  process.stderr.write(`p4cast: ${message}\n`);
}
