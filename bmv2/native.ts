import { P4castError } from "../common/errors.js";
import type { RunningSwitch, SwitchSpec } from "./running-switch.js";
import { SWITCH_PROGRAM, startSimpleSwitch, switchArguments } from "./simple-switch.js";
import { freeAddress, portOf } from "./system/free-port.js";
import { findProgram, runProgram } from "./system/programs.js";
import { startService } from "./system/service.js";

const helpTexts = new Map<string, Promise<string>>();

/** The path of simple_switch_grpc. */
export function findNativeSwitch(): string {
  const program = findProgram(SWITCH_PROGRAM);
  if (program !== undefined) return program;
  throw new P4castError(
    "missing-tool",
    `${SWITCH_PROGRAM} is not on PATH; install BMv2 with P4Runtime (github.com/p4lang/behavioral-model), ` +
      "or use --switch docker or --switch embedded",
  );
}

/** A build with Thrift also listens on port 9090, which a second switch cannot have. Other builds refuse the flag. */
async function thriftArguments(program: string): Promise<string[]> {
  const help = helpTexts.get(program) ?? runProgram(program, ["--help"]).catch(() => "");
  helpTexts.set(program, help);
  return (await help).includes("--thrift-port") ? ["--thrift-port", String(portOf(await freeAddress()))] : [];
}

/** Starts real BMv2 as a process that cannot outlive this one. */
export async function startNativeSwitch(spec: SwitchSpec): Promise<RunningSwitch> {
  const program = findNativeSwitch();
  const thrift = await thriftArguments(program);
  return startSimpleSwitch(spec, (addresses) => startService(program, switchArguments(spec, addresses, thrift)));
}
