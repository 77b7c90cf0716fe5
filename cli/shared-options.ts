import { type Command, InvalidArgumentError, Option } from "commander";
import { PROTOCOLS } from "../agents/aodv/settings.js";
import { ISLAND_SCHEMES } from "../agents/island/settings.js";
import { consoleLogger, LOG_LEVELS } from "../controller/logger.js";
import { SCHEME_NAMES } from "../controller/options.js";
import type { LabOptions } from "../lab/lab.js";
import { HOST_KINDS, SWITCH_KINDS } from "../lab/network/kinds.js";
import { type PipelineFlags, pipelineFrom, withPipelineFlags } from "./pipeline-options.js";

export interface LabFlags extends PipelineFlags {
  readonly scheme?: string;
  readonly switch: (typeof SWITCH_KINDS)[number];
  readonly hosts: (typeof HOST_KINDS)[number];
  readonly image?: string;
  readonly pcap?: string;
  readonly seed: number;
  readonly logLevel: (typeof LOG_LEVELS)[number];
}

export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError("It must be a whole number.");
}

export function schemeOption(): Option {
  return new Option(
    "--scheme <name>",
    `overrides the file: ${[...SCHEME_NAMES, ...ISLAND_SCHEMES, ...PROTOCOLS].join(", ")}`,
  );
}

export function seedOption(): Option {
  return new Option("--seed <n>", "makes what is random repeatable").argParser(wholeNumber).default(1);
}

export function logLevelOption(level: LabFlags["logLevel"]): Option {
  return new Option("--log-level <level>", "of the controller's log, on standard error")
    .choices(LOG_LEVELS)
    .default(level);
}

export function withLabFlags(command: Command): Command {
  return withPipelineFlags(command)
    .addOption(schemeOption())
    .addOption(new Option("--switch <kind>", "what runs the pipeline").choices(SWITCH_KINDS).default(SWITCH_KINDS[0]))
    .addOption(new Option("--hosts <kind>", "what the hosts are").choices(HOST_KINDS).default(HOST_KINDS[0]))
    .option("--image <name>", "the BMv2 image for --switch docker")
    .option("--pcap <dir>", "capture every host and link into this folder")
    .addOption(seedOption())
    .addOption(logLevelOption("warn"));
}

export function showProgress(text: string): void {
  process.stderr.write(`p4cast: ${text}\n`);
}

export function showWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) showProgress(`warning: ${warning}`);
}

export function labOptionsFrom(flags: LabFlags, signal: AbortSignal): LabOptions {
  const { switch: switchKind, hosts: hostKind, image, pcap: pcapDir, seed, logLevel } = flags;
  return {
    switchKind,
    hostKind,
    image,
    pcapDir,
    seed,
    signal,
    pipeline: pipelineFrom(flags),
    onProgress: showProgress,
    logger: consoleLogger(logLevel),
  };
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}
