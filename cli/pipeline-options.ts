import { type Command, Option } from "commander";
import { P4castError } from "../common/errors.js";
import { loadPipeline, type Pipeline } from "../p4/pipeline.js";

export interface PipelineFlags {
  readonly p4info?: string;
  readonly deviceConfig?: string;
}

export function p4infoOption(): Option {
  return new Option("--p4info <file>", "the P4Info of your own pipeline, as text, JSON or binary");
}

export function withPipelineFlags(command: Command): Command {
  return command
    .addOption(p4infoOption())
    .option("--device-config <file>", "that pipeline as the switch takes it; for BMv2, the compiler's JSON");
}

/** Undefined for p4cast's own. */
export function pipelineFrom({ p4info, deviceConfig }: PipelineFlags): Pipeline | undefined {
  if (p4info !== undefined && deviceConfig !== undefined) return loadPipeline({ p4info, deviceConfig });
  if (p4info === undefined && deviceConfig === undefined) return undefined;
  throw new P4castError("bad-input", "--p4info and --device-config go together, and come from one compilation");
}
