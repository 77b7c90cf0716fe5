import { randomInt } from "node:crypto";
import { once } from "node:events";
import type { Endpoint } from "../../agents/aodv/port-forward.js";
import { CimServer } from "../../agents/island/cim/server.js";
import type { Member } from "../../agents/island/member.js";
import type { AgentOptions, Refusal } from "../../agents/island/messenger.js";
import type { IslandScheme, IslandSettings } from "../../agents/island/settings.js";
import { startMember } from "../../agents/island/start.js";
import { every, realClock, ScopedClock } from "../../agents/runtime/clock.js";
import { openUdpTransport } from "../../agents/runtime/udp-transport.js";
import { formatIpv4, type Ipv4, isRoutedGroup } from "../../common/addresses.js";
import { P4castError, required } from "../../common/errors.js";
import { readKeyFile } from "../../common/key-file.js";
import { type AodvFlags, overAodv } from "./island-aodv.js";
import { connectPorts, sendStandardInput, writeStandardOutput } from "./island-application.js";
import { checkIsLocal, say, throttled } from "./messages.js";

/** In heartbeats. Joining takes about six. */
const OVERDUE_BEATS = 15;
const ADDRESS_FIELDS = new Set(["address", "island", "parent", "upstream", "downstream", "lingering"]);

export interface ServerFlags extends Partial<IslandSettings> {
  readonly address: Ipv4;
  readonly port: number;
  readonly keyFile?: string;
  readonly clockSkew?: number;
  readonly report?: number;
}

export interface MemberFlags extends ServerFlags, AodvFlags {
  readonly aodv?: boolean;
  readonly group: Ipv4;
  readonly controlGroup?: Ipv4;
  readonly server?: Ipv4;
  readonly rendezvous?: readonly [Ipv4, ...Ipv4[]];
  readonly listen?: number;
  readonly deliver?: Endpoint;
  readonly stdin?: boolean;
  readonly stdout?: boolean;
  readonly rate: number;
  readonly linger?: number;
}

const EXPLANATIONS: Partial<Record<Refusal, string>> = {
  version: "speaks another version of the protocol, or another protocol",
  sealed: "has a session key, and this agent has none; give --key-file",
  unsealed: "has no session key, and is ignored",
  forged: "has another session key, or its messages were altered",
  stale: "sent messages that are older than this agent; if its clock is behind, set it or give --clock-skew",
};

const complain = throttled();
const onSocketError = (error: Error): void => complain("socket", error.message);

export async function serveCimServer(flags: ServerFlags, signal: AbortSignal): Promise<void> {
  const server = new CimServer(await agentOptions(flags, flags.port + 1));
  const clock = reporting(server, flags);
  say(`cim-server is running on ${formatIpv4(flags.address)}, port ${flags.port + 1}`);
  await aborted(signal);
  clock.stop();
  server.stop();
}

export async function serveMember(scheme: IslandScheme, flags: MemberFlags, signal: AbortSignal): Promise<void> {
  const { group, controlGroup = group + 1, listen, deliver, stdin = false, aodv: isRadio = false } = flags;
  if (scheme === "dim" && (controlGroup === group || !isRoutedGroup(controlGroup))) {
    throw new P4castError("bad-input", "DIM needs a second group; give a --control-group that differs from --group");
  }
  if (isRadio && flags.keyFile === undefined) {
    throw new P4castError("bad-input", "--aodv needs --key-file; make one with p4cast agent keygen");
  }
  if (deliver) checkIsLocal(deliver.address);
  if (deliver && (deliver.port === listen || deliver.port === flags.port)) {
    throw new P4castError("bad-input", "--deliver names a port of this agent, which would loop; choose another");
  }
  const meetAt = flags.rendezvous ?? ([required(flags.server, "server")] as const);
  const maySend = stdin || listen !== undefined;
  const options = await agentOptions(flags, flags.port);
  const transport = isRadio ? await overAodv(options, flags, onSocketError) : options.transport;
  const member = startMember(scheme, { ...options, transport, group, controlGroup, meetAt, maySend, isRadio });
  const clock = reporting(member, flags);
  let closePorts = (): void => {};
  try {
    closePorts = await connectPorts(member, flags, complain);
    say(`${scheme} is running on ${formatIpv4(flags.address)}, port ${flags.port}`);
    watchJoining(
      member,
      clock,
      `${scheme === "cim" ? "the cim-server" : "the rendezvous"} at ${formatIpv4(meetAt[0])}`,
    );
    const endings = [aborted(signal)];
    if (stdin) endings.push(sendStandardInput(member, flags, signal));
    if (flags.stdout) endings.push(writeStandardOutput(member));
    await Promise.race(endings);
    await new Promise<void>((resolve) => member.leave(resolve));
  } finally {
    if (stdin) process.stdin.destroy();
    clock.stop();
    closePorts();
    member.stop();
  }
}

async function agentOptions(flags: ServerFlags, port: number): Promise<AgentOptions> {
  const key = flags.keyFile === undefined ? undefined : sessionKey(flags.keyFile);
  return {
    clock: realClock,
    random: () => randomInt(2 ** 32) / 2 ** 32,
    transport: await openUdpTransport({ address: flags.address, port, onError: onSocketError }),
    settings: flags,
    key,
    clockSkewMs: flags.clockSkew,
    onRefusal: (reason, from) =>
      EXPLANATIONS[reason] && complain(reason, `${formatIpv4(from)} ${EXPLANATIONS[reason]}`),
  };
}

function sessionKey(path: string): Buffer {
  const { common, isExposed } = readKeyFile(path);
  if (isExposed) say("other users can read the key file; run chmod 600 on it");
  if (common) return common;
  throw new P4castError("bad-input", "a session needs one key for all members, on a line without an address");
}

function reporting(agent: { status(): object }, { report }: ServerFlags): ScopedClock {
  const clock = new ScopedClock(realClock);
  const written = (key: string, value: unknown): unknown => {
    if (!ADDRESS_FIELDS.has(key) || value === undefined) return value;
    return Array.isArray(value) ? value.map(formatIpv4) : formatIpv4(value as Ipv4);
  };
  if (report) every(clock, report, () => process.stdout.write(`${JSON.stringify(agent.status(), written)}\n`));
  return clock;
}

function watchJoining(member: Member, clock: ScopedClock, meetingPoint: string): void {
  let beatsOutside = 0;
  let isAnnounced = false;
  every(clock, member.messenger.timing.heartbeat, () => {
    const { isJoined } = member.status();
    beatsOutside = isJoined ? 0 : beatsOutside + 1;
    if (isJoined && !isAnnounced) say("joined the session");
    if (beatsOutside === OVERDUE_BEATS)
      say(`not in the session; check that ${meetingPoint} runs, with the same port and key`);
    isAnnounced = isJoined || (isAnnounced && beatsOutside < OVERDUE_BEATS);
  });
}

async function aborted(signal: AbortSignal): Promise<unknown> {
  return signal.aborted || once(signal, "abort");
}
