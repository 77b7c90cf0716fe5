import type { Command } from "commander";
import { DEFAULT_BUDGET, resources } from "../controller/resources/resources.js";
import { loadScenario } from "../lab/scenario/load.js";
import { loadP4Info } from "../p4/pipeline.js";
import { describeResources } from "./output/resources.js";
import { p4infoOption } from "./pipeline-options.js";
import { printJson, schemeOption, showProgress, showWarnings, wholeNumber } from "./shared-options.js";

interface ResourcesFlags {
  readonly scheme?: string;
  readonly p4info?: string;
  readonly maxTcamBits: number;
  readonly maxSramBits: number;
  readonly maxGroups: number;
  readonly maxExtraPasses: number;
  readonly json?: boolean;
}

export function addResourcesCommand(program: Command): void {
  program
    .command("resources")
    .description("count what a scenario's initial channels take on each switch, against a budget")
    .argument("<scenario>", "a YAML or JSON file")
    .addOption(schemeOption())
    .addOption(p4infoOption())
    .option("--max-tcam-bits <n>", "the budget of each switch", wholeNumber, DEFAULT_BUDGET.tcamBits)
    .option("--max-sram-bits <n>", "likewise", wholeNumber, DEFAULT_BUDGET.sramBits)
    .option("--max-groups <n>", "likewise, for multicast groups", wholeNumber, DEFAULT_BUDGET.groups)
    .option("--max-extra-passes <n>", "likewise, for one packet", wholeNumber, DEFAULT_BUDGET.extraPasses)
    .option("--json", "print the counts, also by table and channel, as one JSON value")
    .action(async (file: string, flags: ResourcesFlags) => {
      const { scenario, warnings } = loadScenario(file, flags);
      showWarnings(warnings);
      const { maxTcamBits: tcamBits, maxSramBits: sramBits, maxGroups: groups, maxExtraPasses: extraPasses } = flags;
      const result = await resources(scenario, {
        budget: { tcamBits, sramBits, groups, extraPasses },
        schema: flags.p4info === undefined ? undefined : loadP4Info(flags.p4info).schema,
        onProgress: showProgress,
      });
      if (flags.json) printJson(result);
      else process.stdout.write(describeResources(result));
    });
}
