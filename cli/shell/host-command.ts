import { formatIpv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import { VirtualHost } from "../../lab/hosts/virtual-host.js";
import type { Context } from "./command.js";
import { virtualPing } from "./ping.js";
import { splitWords } from "./words.js";

/** Runs what follows a host's name. As in Mininet, a later word that is a host's name becomes its address. */
export async function runOnHost(context: Context, hostName: string, typed: string): Promise<void> {
  const { operator, signal, print } = context;
  if (typed === "") throw new P4castError("bad-input", `usage: ${hostName} COMMAND`);
  const addresses = new Map(operator.lab.scenario.topology.hosts.map(({ name, ip }) => [name, formatIpv4(ip)]));
  const commandLine = typed.replace(/(?<=\s)\S+/g, (word) => addresses.get(word) ?? word);
  const host = operator.lab.network.host(hostName);
  if (host instanceof VirtualHost && /^ping(\s|$)/.test(commandLine)) {
    return virtualPing(context, host, splitWords(commandLine).slice(1));
  }
  const { status, stdout, stderr } = await host.exec(commandLine, { signal, onOutput: print });
  if ([stdout, stderr].some((output) => output !== "" && !output.endsWith("\n"))) print("\n");
  if (status !== 0 && !signal.aborted) print(`[exit status ${status}]\n`);
}
