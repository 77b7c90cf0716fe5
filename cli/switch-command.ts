import { once } from "node:events";
import { type Command, InvalidArgumentError } from "commander";
import { interruptible } from "./interrupt.js";

const LAST_PORT = 510;

interface SwitchOptions {
  readonly grpc: string;
  readonly dataplane?: string;
  readonly deviceId: number;
  readonly cpuPort?: number;
}

function integerBetween(lowest: number, highest: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= lowest && Number(text) <= highest) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${lowest} to ${highest}.`);
  };
}

export function addSwitchCommand(program: Command): void {
  program
    .command("switch")
    .description("run one embedded switch, which takes any v1model program over P4Runtime")
    .option("--grpc <address>", "where to serve P4Runtime; port 0 picks a free one", "127.0.0.1:9559")
    .option("--dataplane <address>", "where to serve BMv2's DataplaneInterface, which carries the frames")
    .option("--device-id <n>", "the P4Runtime device id", integerBetween(0, Number.MAX_SAFE_INTEGER), 0)
    .option("--cpu-port <n>", "the port of packet-in and packet-out (default: none)", integerBetween(1, LAST_PORT))
    .action((options: SwitchOptions) => interruptible((signal) => serve(options, signal)));
}

async function serve({ grpc, dataplane, deviceId, cpuPort }: SwitchOptions, signal: AbortSignal): Promise<void> {
  const { startEmbeddedSwitch } = await import("../bmv2/embedded/start.js");
  const running = await startEmbeddedSwitch({
    name: "switch",
    deviceId,
    cpuPort,
    grpcAddress: grpc,
    dataplaneAddress: dataplane,
    onFrame: () => {},
    // The text comes from the P4 program, so it may not steer the terminal.
    onLog: (message) => process.stderr.write(`${message.replace(/\p{Cc}/gu, "?")}\n`),
  });
  const frames = running.dataplaneAddress ? `data plane on ${running.dataplaneAddress}` : "no data plane";
  process.stdout.write(`device ${deviceId}: P4Runtime on ${running.grpcAddress}, ${frames}\n`);
  if (!signal.aborted) await once(signal, "abort");
  await running.stop();
}
