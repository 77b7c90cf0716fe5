import { type Command, Option } from "commander";
import { LIMITS } from "../topo/input/limits.js";
import { loadTopology } from "../topo/load.js";
import { toDot } from "../topo/output/dot.js";
import { toGraphml } from "../topo/output/graphml.js";
import { toJson, toYaml } from "../topo/output/native.js";
import { toReport, toSummary } from "../topo/output/report.js";

const WRITERS = { yaml: toYaml, json: toJson, graphml: toGraphml, dot: toDot } as const;

interface TopoOptions {
  readonly json?: boolean;
  readonly to?: keyof typeof WRITERS;
}

export function addTopoCommand(program: Command): void {
  program
    .command("topo")
    .description("check a topology in any supported format, and print or convert it")
    .argument("<file>", "a topology, a scenario, or a generator such as linear,4 or tree,2,3")
    .option("--json", "print the switches, hosts and links as one JSON value")
    .addOption(
      new Option("--to <format>", "convert it, on standard output").choices(Object.keys(WRITERS)).conflicts("json"),
    )
    .action((file: string, { json, to }: TopoOptions) => {
      const { topology, warnings } = loadTopology(file);
      const summary = (): string => (json ? `${JSON.stringify(toReport(topology), null, 2)}\n` : toSummary(topology));
      const output = to ? WRITERS[to](topology) : summary();
      if (to === "yaml" && output.length > LIMITS.yamlCharacters) {
        warnings.push("this is more YAML than p4cast reads; use --to json");
      }
      for (const warning of warnings) process.stderr.write(`p4cast: warning: ${warning}\n`);
      process.stdout.write(output);
    });
}
