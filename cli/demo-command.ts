import type { Command } from "commander";
import { packageFile } from "../common/package-files.js";
import { type RunReport, run } from "../lab/run.js";
import { loadScenario } from "../lab/scenario/load.js";
import { EXIT } from "./exit-status.js";
import { interruptible } from "./interrupt.js";
import { columns } from "./output/columns.js";
import { describeSends, describeVerdict } from "./output/results.js";
import { type LabFlags, labOptionsFrom, withLabFlags } from "./shared-options.js";

const SCHEMES = ["dom", "bpm", "xcast"];

export function addDemoCommand(program: Command): void {
  withLabFlags(program.command("demo"))
    .description(`run the Abilene sample under ${SCHEMES.join(", ")}, and compare their state`)
    .action((flags: LabFlags) =>
      interruptible(async (signal) => {
        const file = packageFile("samples/demo.yaml");
        const reports: RunReport[] = [];
        for (const scheme of flags.scheme ? [flags.scheme] : SCHEMES) {
          const pcap = flags.pcap && `${flags.pcap}/${scheme}`;
          const report = await run(loadScenario(file, { scheme }).scenario, labOptionsFrom({ ...flags, pcap }, signal));
          process.stdout.write(`${describeSends(report)}\n`);
          reports.push(report);
        }
        const rows = loadScenario(file).scenario.topology.switches.map(({ name, label = "" }) => [
          name,
          label,
          ...reports.map(({ state }) => `${state[name]?.perChannel} + ${state[name]?.shared}`),
        ]);
        const ok = reports.every((report) => report.ok);
        const table = columns([["switch", "", ...reports.map(({ scheme }) => scheme)], ...rows]);
        process.stdout.write(
          `Multicast entries on each switch, per channel + shared:\n${table}\n${describeVerdict(ok)}`,
        );
        process.stdout.write(`The scenario is ${file}\n`);
        process.exitCode = ok ? EXIT.success : EXIT.wrongDelivery;
      }),
    );
}
