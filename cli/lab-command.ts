import { once } from "node:events";
import type { Command } from "commander";
import { packageFile } from "../common/package-files.js";
import { Lab } from "../lab/lab.js";
import { loadNetworkFile } from "../lab/scenario/load.js";
import type { Scenario } from "../lab/scenario/model.js";
import { type HttpFlags, httpServerFrom, withHttpFlags } from "./http-options.js";
import { interruptible } from "./interrupt.js";
import { type LabFlags, labOptionsFrom, showProgress, showWarnings, withLabFlags } from "./shared-options.js";

interface Flags extends LabFlags, HttpFlags {
  readonly shell: boolean;
}

export function addLabCommand(program: Command): void {
  withHttpFlags(withLabFlags(program.command("lab")))
    .description("keep a lab running, with a shell and the web view")
    .argument("[file]", "a scenario, a topology, or a generator such as tree,2,3 (default: the Abilene sample)")
    .option("--no-shell", "read no input, and run until a signal comes")
    .action((file: string | undefined, flags: Flags) => interruptible((signal) => keepLab(file, flags, signal)));
}

async function keepLab(file: string | undefined, flags: Flags, interruption: AbortSignal): Promise<void> {
  const { scenario, warnings } = loadNetworkFile(file ?? packageFile("samples/demo.yaml"), flags);
  showWarnings(warnings);
  const [{ Operator }, { BorderRouters }, { runShell }] = await Promise.all([
    import("../lab/live/operator.js"),
    import("../lab/live/border-routers.js"),
    import("./shell/shell.js"),
  ]);
  // Also at `exit`, so that a step which a page began does not hold up the end.
  const ending = new AbortController();
  const signal = AbortSignal.any([interruption, ending.signal]);
  const options = labOptionsFrom(flags, signal);
  const server = await httpServerFrom(flags, options.logger);
  let lab: Lab | undefined;
  let operator: InstanceType<typeof Operator> | undefined;
  try {
    const started = await Lab.start(scenario, options);
    lab = started;
    operator = new Operator(lab);
    server?.serve({ controller: () => started.controller, events$: lab.events$, lab: operator });
    showProgress(`${describe(scenario)}${flags.shell && process.stdin.isTTY ? "; help lists the commands" : ""}`);
    if (server) showProgress(`the web view is at ${server.url}`);
    if (flags.shell) await runShell({ operator, borderRouters: new BorderRouters(lab), steps: scenario.steps }, signal);
    else if (!signal.aborted) await once(signal, "abort");
    // A script that was cut short must not look as if it had finished.
    if (flags.shell) interruption.throwIfAborted();
  } finally {
    ending.abort();
    await server?.close();
    await operator?.close();
    await lab?.close();
  }
}

function describe({ topology: { switches, hosts, radio }, scheme, channels }: Scenario): string {
  const count = ({ length }: readonly unknown[], one: string, many: string): string =>
    `${length} ${length === 1 ? one : many}`;
  if (radio) return `${count(hosts, "radio host", "radio hosts")} under ${scheme}`;
  return `${count(switches, "switch", "switches")}, ${count(hosts, "host", "hosts")} and ${count(channels, "channel", "channels")} under ${scheme}`;
}
