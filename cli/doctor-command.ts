import type { Command } from "commander";
import type { Finding } from "../lab/network/diagnosis.js";
import { interruptible } from "./interrupt.js";

function rows(flag: string, findings: Readonly<Record<string, Finding>>): string[] {
  return Object.entries(findings).map(
    ([kind, { works, detail }]) => `${`${flag} ${kind}`.padEnd(19)}${works ? "yes" : "no "}  ${detail}\n`,
  );
}

export function addDoctorCommand(program: Command): void {
  program
    .command("doctor")
    .description("say which kinds of switch and host work on this machine, and how to get the others")
    .option("--image <image>", "the container image to try for --switch docker")
    .option("--json", "print one JSON value")
    .action((options: { image?: string; json?: boolean }) =>
      interruptible(async (signal) => {
        const { diagnose } = await import("../lab/network/diagnosis.js");
        const diagnosis = await diagnose({ image: options.image, signal });
        const text = [...rows("--switch", diagnosis.switches), ...rows("--hosts", diagnosis.hosts)].join("");
        process.stdout.write(options.json ? `${JSON.stringify(diagnosis, undefined, 2)}\n` : text);
      }),
    );
}
