import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, InvalidArgumentError } from "commander";
import type { FilePorts } from "../bmv2/embedded/file-ports.js";
import { P4castError } from "../common/errors.js";
import { interruptible } from "./interrupt.js";

const LAST_PORT = 510;
const MAX_WAIT_SECONDS = 86_400;

interface SwitchOptions {
  readonly grpc: string;
  readonly dataplane?: string;
  readonly deviceId: number;
  readonly cpuPort?: number;
  readonly useFiles?: number;
  readonly interface?: ReadonlyMap<number, string>;
}

function integerBetween(lowest: number, highest: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= lowest && Number(text) <= highest) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${lowest} to ${highest}.`);
  };
}

function addInterface(text: string, names: ReadonlyMap<number, string> = new Map()): Map<number, string> {
  const [, digits, name] = /^(\d+)@(.+)$/s.exec(text) ?? [];
  if (!digits || !name) throw new InvalidArgumentError("Write PORT@NAME, such as 1@eth1.");
  const port = integerBetween(0, LAST_PORT)(digits);
  if (names.has(port) || [...names.values()].includes(name)) {
    throw new InvalidArgumentError("Give each port once, and a name of its own.");
  }
  return new Map(names).set(port, name);
}

export function addSwitchCommand(program: Command): void {
  program
    .command("switch")
    .description("run one embedded switch, which takes any v1model program over P4Runtime")
    .option("--grpc <address>", "where to serve P4Runtime; port 0 picks a free one", "127.0.0.1:9559")
    .option("--dataplane <address>", "where to serve BMv2's DataplaneInterface, which carries the frames")
    .option("--device-id <n>", "the P4Runtime device id", integerBetween(0, Number.MAX_SAFE_INTEGER), 0)
    .option("--cpu-port <n>", "the port of packet-in and packet-out (default: none)", integerBetween(1, LAST_PORT))
    .option(
      "--use-files <seconds>",
      "forward from pcap files to pcap files, beginning this long after the first pipeline arrives",
      integerBetween(0, MAX_WAIT_SECONDS),
    )
    .option("-i, --interface <port@name>", "a port that reads NAME_in.pcap and writes NAME_out.pcap", addInterface)
    .action((options: SwitchOptions) => interruptible((signal) => serve(options, signal)));
}

async function openFiles({ useFiles, interface: names, cpuPort }: SwitchOptions): Promise<FilePorts | undefined> {
  if (useFiles === undefined && !names) return undefined;
  if (useFiles === undefined || !names) {
    throw new P4castError("bad-input", "--use-files and --interface need each other: this switch opens no interfaces");
  }
  if (cpuPort !== undefined && names.has(cpuPort)) {
    throw new P4castError("bad-input", `port ${cpuPort} is the CPU port; give --interface another`);
  }
  const { FilePorts } = await import("../bmv2/embedded/file-ports.js");
  return new FilePorts(names);
}

async function serve(options: SwitchOptions, signal: AbortSignal): Promise<void> {
  const { grpc, dataplane, deviceId, cpuPort, useFiles = 0 } = options;
  const { startEmbeddedSwitch } = await import("../bmv2/embedded/start.js");
  const files = await openFiles(options);
  let onPipeline = (): void => {};
  const hasPipeline = new Promise<void>((resolve) => {
    onPipeline = resolve;
  });
  const running = await startEmbeddedSwitch({
    name: "switch",
    deviceId,
    cpuPort,
    grpcAddress: grpc,
    dataplaneAddress: dataplane,
    onFrame: files?.transmit ?? (() => {}),
    onPipeline,
    // The text comes from the P4 program, so it may not steer the terminal.
    onLog: (message) => process.stderr.write(`${message.replace(/\p{Cc}/gu, "?")}\n`),
  });
  const otherwise = files ? "data plane in files" : "no data plane";
  const frames = running.dataplaneAddress ? `data plane on ${running.dataplaneAddress}` : otherwise;
  process.stdout.write(`device ${deviceId}: P4Runtime on ${running.grpcAddress}, ${frames}\n`);
  const play = async (ports: FilePorts): Promise<never> => {
    await hasPipeline;
    await sleep(1000 * useFiles, undefined, { ref: false });
    const read = await ports.play(running.inject, signal);
    if (!signal.aborted) process.stdout.write(`read ${read} frames and wrote ${ports.written}\n`);
    return ports.failure;
  };
  try {
    if (!signal.aborted) await Promise.race([once(signal, "abort"), ...(files ? [files.failure, play(files)] : [])]);
  } finally {
    await running.stop();
    files?.close();
  }
}
