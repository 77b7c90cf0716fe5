import { type Command, InvalidArgumentError, Option } from "commander";
import type { Endpoint } from "../../agents/aodv/port-forward.js";
import {
  BRIDGE_METHODS,
  DEFAULT_ISLAND_SETTINGS,
  ISLAND_RANGES,
  type IslandScheme,
} from "../../agents/island/settings.js";
import { BROADCAST } from "../../agents/runtime/transport.js";
import { LOOPBACK } from "../../agents/runtime/udp-socket.js";
import { type Ipv4, isRoutedGroup } from "../../common/addresses.js";
import { AODV_PORT } from "../../p4/wire/aodv.js";
import { ISLAND_PORT } from "../../p4/wire/island.js";
import { interruptible } from "../interrupt.js";
import { durationArgument, hostArgument, integerArgument, ipv4Argument, portArgument } from "./arguments.js";
import type { MemberFlags, ServerFlags } from "./island-serve.js";

const MAX_RENDEZVOUS = 8;
const CLOCK_SKEW_MS = 500;
const DEFAULT_RATE = 200;

function groupArgument(text: string): Ipv4 {
  const group = ipv4Argument(text);
  if (isRoutedGroup(group)) return group;
  throw new InvalidArgumentError("Give a routed multicast group, such as 239.1.0.1.");
}

function rendezvousArgument(text: string, earlier: readonly Ipv4[] = []): Ipv4[] {
  if (earlier.length === MAX_RENDEZVOUS) throw new InvalidArgumentError(`Give at most ${MAX_RENDEZVOUS}.`);
  return [...earlier, hostArgument(text)];
}

function endpointArgument(text: string): Endpoint {
  const colon = text.lastIndexOf(":");
  return {
    address: colon < 0 ? LOOPBACK : hostArgument(text.slice(0, colon)),
    port: portArgument(text.slice(colon + 1)),
  };
}

function shareArgument(text: string): number {
  if (/^(0|0?\.\d+)$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a share from 0 to below 1, such as 0.1.");
}

function periodArgument(text: string): number {
  const ms = durationArgument(text);
  if (ms >= 10 && ms <= 3_600_000) return ms;
  throw new InvalidArgumentError("Give a duration from 10ms to 60min.");
}

function period(flag: string, description: string, name: "heartbeat" | "rebuildInterval"): Option {
  const ms = DEFAULT_ISLAND_SETTINGS[name];
  return new Option(`${flag} <duration>`, description).argParser(periodArgument).default(ms, `${ms / 1000}s`);
}

function count(flag: string, description: string, name: keyof typeof ISLAND_RANGES): Option {
  const [least, most] = ISLAND_RANGES[name];
  return new Option(`${flag} <n>`, description)
    .argParser(integerArgument(least, most))
    .default(DEFAULT_ISLAND_SETTINGS[name]);
}

function addKind(agent: Command, name: string, description: string): Command {
  const clockSkew = new Option("--clock-skew <duration>", "with a key: how far another agent's clock may be behind");
  return agent
    .command(name)
    .description(description)
    .requiredOption("--address <address>", "this host's address, as the other agents reach it", hostArgument)
    .option(
      "--port <n>",
      "the session's UDP port; a CIM server uses the next one",
      integerArgument(1, 65_534),
      ISLAND_PORT,
    )
    .option("--key-file <file>", "the session's key, without which no agent is listened to")
    .addOption(clockSkew.argParser(durationArgument).default(CLOCK_SKEW_MS, `${CLOCK_SKEW_MS}ms`))
    .addOption(period("--heartbeat", "the same for all agents of a session", "heartbeat"))
    .addOption(
      count("--allowed-heartbeat-loss", "how many may be missed before a peer is gone", "allowedHeartbeatLoss"),
    )
    .option("--report <duration>", "print this agent's state this often, as lines of JSON", durationArgument);
}

function addMember(agent: Command, scheme: IslandScheme, description: string): Command {
  return addKind(agent, scheme, description)
    .requiredOption("--group <group>", "the multicast group that carries data inside an island", groupArgument)
    .option("--listen <port>", "send to the session what arrives on this loopback UDP port", integerArgument(0, 65_535))
    .option("--deliver <[address:]port>", "hand the session's datagrams to an application here", endpointArgument)
    .addOption(
      new Option("--stdin", "send standard input as a stream, and leave at its end").conflicts(["listen", "stdout"]),
    )
    .addOption(
      new Option("--stdout", "write a stream to standard output, and leave at its end").conflicts([
        "deliver",
        "report",
      ]),
    )
    .option("--rate <n>", "with --stdin: datagrams a second", integerArgument(1, 100_000), DEFAULT_RATE)
    .option("--linger <duration>", "with --stdin: how long to wait at the end for requests to repair", durationArgument)
    .action(async (flags: MemberFlags) => {
      const { serveMember } = await import("./island-serve.js");
      await interruptible((signal) => serveMember(scheme, flags, signal));
    });
}

export function addIslandAgents(agent: Command): void {
  const { threshold, bridges } = DEFAULT_ISLAND_SETTINGS;
  const broadcast = new Option("--broadcast <address>", "with --aodv: where broadcasts go");
  addKind(agent, "cim-server", "compute the tree of a CIM session")
    .addOption(count("--degree", "the most tree neighbours of a member", "degree"))
    .addOption(period("--rebuild-interval", "how often a new tree is computed", "rebuildInterval"))
    .option("--threshold <share>", "by how much a new tree must be cheaper to be adopted", shareArgument, threshold)
    .action(async (flags: ServerFlags) => {
      const { serveCimServer } = await import("./island-serve.js");
      await interruptible((signal) => serveCimServer(flags, signal));
    });
  addMember(agent, "cim", "join an island multicast session that has a server")
    .requiredOption("--server <address>", "where the cim-server runs", hostArgument)
    .addOption(
      count("--degree", "refuse more tree neighbours than this (default: the server's limit)", "degree").default(
        undefined,
      ),
    );
  addMember(agent, "dim", "join an island multicast session that organises itself")
    .requiredOption(
      "--rendezvous <address>",
      "a member through which to find the others; repeat for spares",
      rendezvousArgument,
    )
    .option("--control-group <group>", "the CONTROL group (default: the one after --group)", groupArgument)
    .addOption(count("--degree", "the most neighbours of an island", "degree"))
    .option("--aodv", "on a radio: find routes by AODV, and send unicast over them")
    .option("--aodv-port <n>", "with --aodv: as --port of agent aodv", integerArgument(1, 65_534), AODV_PORT)
    .addOption(broadcast.argParser(ipv4Argument).default(BROADCAST, "255.255.255.255"))
    .addOption(
      new Option("--bridges <method>", "how bridge nodes are chosen").choices(BRIDGE_METHODS).default(bridges),
    );
}
