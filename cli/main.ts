#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { P4castError } from "../common/errors.js";
import { packageVersion } from "../common/package-files.js";
import { EXIT, exitStatusOf } from "./exit-status.js";

const program = new Command("p4cast")
  .description("Run, inspect and compare multicast schemes on P4 switches.")
  .version(packageVersion())
  .showSuggestionAfterError()
  .exitOverride();

const COMMANDS: Readonly<Record<string, () => Promise<(program: Command) => void>>> = {
  run: async () => (await import("./run-command.js")).addRunCommand,
  plan: async () => (await import("./plan-command.js")).addPlanCommand,
  demo: async () => (await import("./demo-command.js")).addDemoCommand,
  lab: async () => (await import("./lab-command.js")).addLabCommand,
  controller: async () => (await import("./controller-command.js")).addControllerCommand,
  resources: async () => (await import("./resources-command.js")).addResourcesCommand,
  compare: async () => (await import("./compare-command.js")).addCompareCommand,
  topo: async () => (await import("./topo-command.js")).addTopoCommand,
  switch: async () => (await import("./switch-command.js")).addSwitchCommand,
  agent: async () => (await import("./agent-command.js")).addAgentCommand,
  usage: async () => (await import("./usage-command.js")).addUsageCommand,
  doctor: async () => (await import("./doctor-command.js")).addDoctorCommand,
  clean: async () => (await import("./clean-command.js")).addCleanCommand,
};

// Loading them all takes a second, which only help and a mistyped name need.
const named = Object.entries(COMMANDS).filter(([name]) => name === process.argv[2]);
for (const [, load] of named.length > 0 ? named : Object.entries(COMMANDS)) (await load())(program);

// A reader such as `head` may leave early; the command still has to clean up.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.success : EXIT.badInput;
  } else if (error instanceof P4castError) {
    process.stderr.write(`p4cast: ${error.message}\n`);
    process.exitCode = exitStatusOf(error);
  } else {
    throw error;
  }
}
