#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { P4castError } from "../common/errors.js";
import { packageVersion } from "../common/package-files.js";
import { addAgentCommand } from "./agent-command.js";
import { addCleanCommand } from "./clean-command.js";
import { addCompareCommand } from "./compare-command.js";
import { addControllerCommand } from "./controller-command.js";
import { addDemoCommand } from "./demo-command.js";
import { addDoctorCommand } from "./doctor-command.js";
import { EXIT, exitStatusOf } from "./exit-status.js";
import { addLabCommand } from "./lab-command.js";
import { addPlanCommand } from "./plan-command.js";
import { addResourcesCommand } from "./resources-command.js";
import { addRunCommand } from "./run-command.js";
import { addSwitchCommand } from "./switch-command.js";
import { addTopoCommand } from "./topo-command.js";
import { addUsageCommand } from "./usage-command.js";

const program = new Command("p4cast")
  .description("Run, inspect and compare multicast schemes on P4 switches.")
  .version(packageVersion())
  .showSuggestionAfterError()
  .exitOverride();

const commands: ((program: Command) => void)[] = [
  addRunCommand,
  addPlanCommand,
  addDemoCommand,
  addLabCommand,
  addControllerCommand,
  addResourcesCommand,
  addCompareCommand,
  addTopoCommand,
  addSwitchCommand,
  addAgentCommand,
  addUsageCommand,
  addDoctorCommand,
  addCleanCommand,
];
for (const addCommand of commands) addCommand(program);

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
