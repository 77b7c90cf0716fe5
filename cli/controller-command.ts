import { once } from "node:events";
import { type Command, InvalidArgumentError } from "commander";
import type { Logger } from "winston";
import { Controller } from "../controller/controller.js";
import { consoleLogger } from "../controller/logger.js";
import { loadNetworkFile } from "../lab/scenario/load.js";
import { CONVENTIONS, switchEndpoints } from "../topo/endpoints.js";
import { type HttpFlags, httpServerFrom, withHttpFlags } from "./http-options.js";
import { interruptible } from "./interrupt.js";
import { type PipelineFlags, pipelineFrom, withPipelineFlags } from "./pipeline-options.js";
import { type LabFlags, logLevelOption, schemeOption, showWarnings } from "./shared-options.js";
import { type TlsFlags, tlsOptionsFrom, withTlsFlags } from "./tls-options.js";

interface ControllerFlags extends TlsFlags, HttpFlags, PipelineFlags, Pick<LabFlags, "scheme" | "logLevel"> {
  readonly convention?: string;
  readonly electionId?: bigint;
}

function electionId(text: string): bigint {
  if (/^\d{1,39}$/.test(text) && BigInt(text) > 0n && BigInt(text) < 1n << 128n) return BigInt(text);
  throw new InvalidArgumentError("It must be a whole number above 0 that fits in 128 bits.");
}

export function addControllerCommand(program: Command): void {
  const command = program
    .command("controller")
    .description("control switches that someone else started, until a signal comes")
    .argument("<file>", "a topology, or a scenario, whose steps and receivers are not used")
    .addOption(schemeOption())
    .option("--convention <tool>", `what numbered the switches' addresses and ids: ${CONVENTIONS.join(", ")}`)
    .option("--election-id <n>", "the highest is primary (default: the first to start is)", electionId)
    .addOption(logLevelOption("info"));
  withHttpFlags(withTlsFlags(withPipelineFlags(command))).action((file: string, flags: ControllerFlags) =>
    interruptible((signal) => control(file, flags, signal)),
  );
}

async function control(file: string, flags: ControllerFlags, signal: AbortSignal): Promise<void> {
  const { scenario, warnings } = loadNetworkFile(file, flags);
  showWarnings(warnings);
  const targets = switchEndpoints(scenario.topology, flags.convention);
  const tls = tlsOptionsFrom(flags);
  const pipeline = pipelineFrom(flags);
  const logger = consoleLogger(flags.logLevel);
  const server = await httpServerFrom(flags, logger);
  try {
    const controller = Controller.start({ ...scenario, targets, pipeline, tls, electionId: flags.electionId, logger });
    server?.serve({ controller: () => controller, events$: controller.events$ });
    if (server) logger.info(`the web view is at ${server.url}`);
    controller.events$.subscribe((event) => {
      if (event.type === "role" && event.role === "active") void announceReady(controller, logger, signal);
    });
    if (!signal.aborted) await once(signal, "abort");
    await controller.close();
  } finally {
    await server?.close();
  }
}

async function announceReady(controller: Controller, logger: Logger, signal: AbortSignal): Promise<void> {
  await controller.settled({ signal }).catch(() => {});
  const { role, switches } = controller.network();
  if (role !== "active") return;
  logger.info(
    `${switches.filter(({ controlled }) => controlled).length} of ${switches.length} switches are under control`,
  );
}
