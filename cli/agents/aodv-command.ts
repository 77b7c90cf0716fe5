import { type Command, InvalidArgumentError, Option } from "commander";
import type { Endpoint } from "../../agents/aodv/port-forward.js";
import { DEFAULT_SETTINGS, type Protocol, REDISCOVERY_METHODS, SETTING_RANGES } from "../../agents/aodv/settings.js";
import { BROADCAST } from "../../agents/runtime/transport.js";
import { LOOPBACK } from "../../agents/runtime/udp-socket.js";
import { AODV_PORT } from "../../p4/wire/aodv.js";
import { interruptible } from "../interrupt.js";
import type { AodvCommandOptions, Forward } from "./aodv-serve.js";
import { durationArgument, hostArgument, integerArgument, ipv4Argument, portArgument } from "./arguments.js";

function forwardArgument(text: string, earlier: readonly Forward[] = []): Forward[] {
  const [local = "", address, port, ...excess] = text.split(":");
  if (address === undefined || port === undefined || excess.length > 0) {
    throw new InvalidArgumentError("Write LOCAL_PORT:ADDRESS:PORT, such as 6000:10.0.0.9:5001.");
  }
  const remote = { address: hostArgument(address), port: portArgument(port) };
  return [...earlier, { localPort: integerArgument(0, 65_535)(local), remote }];
}

function deliverArgument(text: string, earlier: readonly Endpoint[] = []): Endpoint[] {
  const colon = text.lastIndexOf(":");
  const port = portArgument(text.slice(colon + 1));
  if (earlier.some((other) => other.port === port)) throw new InvalidArgumentError(`Port ${port} is given twice.`);
  return [...earlier, { address: colon < 0 ? LOOPBACK : hostArgument(text.slice(0, colon)), port }];
}

function count(flag: string, description: string, name: keyof typeof SETTING_RANGES): Option {
  const [least, most] = SETTING_RANGES[name];
  return new Option(`${flag} <n>`, description).argParser(integerArgument(least, most)).default(DEFAULT_SETTINGS[name]);
}

function duration(flag: string, description: string, defaultMs: number): Option {
  return new Option(`${flag} <duration>`, description).argParser(durationArgument).default(defaultMs, `${defaultMs}ms`);
}

function addKind(agent: Command, protocol: Protocol, description: string): Command {
  const { helloIntervalMs, activeRouteTimeoutMs, nodeTraversalMs } = DEFAULT_SETTINGS;
  const broadcast = new Option("--broadcast <address>", "where broadcasts go").argParser(ipv4Argument);
  return agent
    .command(protocol)
    .description(description)
    .requiredOption("--address <address>", "this node's address on the radio's interface", hostArgument)
    .addOption(broadcast.default(BROADCAST, "255.255.255.255"))
    .option("--port <n>", "the UDP port for routing; data uses the next one", integerArgument(1, 65_534), AODV_PORT)
    .option("--key-file <file>", "the keys that seal data; a node that only relays needs none")
    .option("--forward <local:address:port>", "carry what is sent to a loopback port to a node's port", forwardArgument)
    .option("--deliver <[address:]port>", "hand what arrives for a port to an application here", deliverArgument)
    .option("--report <duration>", "print routes and counters this often, as lines of JSON", durationArgument)
    .addOption(duration("--hello-interval", "HELLO_INTERVAL", helloIntervalMs))
    .addOption(count("--allowed-hello-loss", "ALLOWED_HELLO_LOSS", "allowedHelloLoss"))
    .addOption(duration("--route-timeout", "ACTIVE_ROUTE_TIMEOUT", activeRouteTimeoutMs))
    .addOption(duration("--node-traversal", "NODE_TRAVERSAL_TIME", nodeTraversalMs))
    .addOption(count("--net-diameter", "NET_DIAMETER", "netDiameter"))
    .addOption(count("--rreq-retries", "RREQ_RETRIES", "rreqRetries"))
    .addOption(count("--link-retries", "repeats of data that a next hop does not acknowledge", "linkRetries"))
    .addOption(count("--queue-limit", "datagrams that may wait for one route or next hop", "queueLimit"))
    .option("--expanding-ring", "search nearby first (default for aodv)")
    .option("--no-expanding-ring", "flood the whole network at once (default for ndmp)")
    .option("--ack-replies", "ask for RREP-ACKs, and avoid links that work one way only")
    .option("--reboot-wait", "keep out of routing for DELETE_PERIOD after starting")
    .option("--clock-skew <duration>", "how far a sender's clock may be behind this one", durationArgument)
    .action(async (options: AodvCommandOptions) => {
      const { serveAodv } = await import("./aodv-serve.js");
      await interruptible((signal) => serveAodv(protocol, options, signal));
    });
}

export function addAodvAgents(agent: Command): void {
  const rediscover = new Option("--rediscover <when>", "how few routes begin a new discovery");
  addKind(agent, "aodv", "route on demand, by RFC 3561");
  addKind(agent, "ndmp", "route on demand, with node-disjoint backup routes")
    .addOption(count("--backups", "routes kept beside the primary", "backups"))
    .addOption(rediscover.choices(REDISCOVERY_METHODS).default(DEFAULT_SETTINGS.rediscover))
    .option("--second-flood", "if no backup is found, flood once more, around the primary's relays");
}
