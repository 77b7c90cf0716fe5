import { type Command, InvalidArgumentError } from "commander";
import { type Ipv4, isRoutedGroup } from "../../common/addresses.js";
import { interruptible } from "../interrupt.js";
import { durationArgument, hostArgument, ipv4Argument, portArgument } from "./arguments.js";
import type { BpmCommandOptions } from "./bpm-serve.js";

function groupArgument(text: string): Ipv4 {
  const group = ipv4Argument(text);
  if (isRoutedGroup(group)) return group;
  throw new InvalidArgumentError("Give a routed multicast group, such as 232.1.1.1.");
}

export function addBpmAgent(agent: Command): void {
  agent
    .command("bpm")
    .description("hold a membership of a channel with BPM's messages, until a signal comes")
    .requiredOption("--address <address>", "this host's address", hostArgument)
    .requiredOption(
      "--source <address>",
      "the channel's source; this host's own asks for the right to send",
      hostArgument,
    )
    .requiredOption("--group <address>", "the channel's group", groupArgument)
    .option("--key-file <file>", "the key of a credential in the controller's policy")
    .option("--receive <port>", "take the channel's datagrams on this UDP port, and count them", portArgument)
    .option("--report <duration>", "print the state this often, and not only when it changes", durationArgument)
    .action(async (options: BpmCommandOptions) => {
      const { serveBpm } = await import("./bpm-serve.js");
      await interruptible((signal) => serveBpm(options, signal));
    });
}
