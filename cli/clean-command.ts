import type { Command } from "commander";
import { EXIT } from "./exit-status.js";

const OUTCOME_TEXT = { found: "would remove", removed: "removed", failed: "could not remove" } as const;

async function clean({ dryRun, json }: { dryRun?: boolean; json?: boolean }): Promise<void> {
  const { findLeftovers } = await import("../lab/network/leftovers.js");
  const { leftovers, unchecked } = await findLeftovers();
  const results: { kind: string; name: string; outcome: keyof typeof OUTCOME_TEXT }[] = [];
  for (const { kind, name, remove } of leftovers) {
    results.push({ kind, name, outcome: dryRun ? "found" : (await remove()) ? "removed" : "failed" });
  }
  const text = results.map(({ kind, name, outcome }) => `${OUTCOME_TEXT[outcome]} ${kind} ${name}\n`).join("");
  process.stdout.write(
    json ? `${JSON.stringify({ leftovers: results, unchecked }, undefined, 2)}\n` : text || "nothing to remove\n",
  );
  for (const reason of unchecked) process.stderr.write(`p4cast: not checked: ${reason}\n`);
  if (results.some(({ outcome }) => outcome === "failed")) {
    process.stderr.write("p4cast: some leftovers remain; run p4cast clean as the user who ran the lab, or with sudo\n");
    process.exitCode = EXIT.machineLacks;
  }
}

export function addCleanCommand(program: Command): void {
  program
    .command("clean")
    .description("remove the namespaces, processes and containers that a killed lab left")
    .option("--dry-run", "list them, and remove nothing")
    .option("--json", "print one JSON value")
    .action(clean);
}
