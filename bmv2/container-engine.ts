import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { messageOf, P4castError } from "../common/errors.js";
import { findProgram, lastWords, runProgram } from "./system/programs.js";

const ENGINES = ["docker", "podman"];
/** With its registry, since podman assumes none. */
const DEFAULT_IMAGE = "docker.io/p4lang/behavioral-model:latest";
const ANSWER_TIMEOUT_MS = 20_000;

export interface ImageOptions {
  readonly image?: string;
  readonly signal?: AbortSignal;
  readonly onProgress?: (text: string) => void;
}

/** The engines that are installed, or just the one that P4CAST_ENGINE names. */
export function installedEngines(): string[] {
  const chosen = process.env.P4CAST_ENGINE;
  if (chosen && !ENGINES.includes(chosen)) {
    throw new P4castError("bad-input", `P4CAST_ENGINE is ${JSON.stringify(chosen)}; set it to docker or podman`);
  }
  return (chosen ? [chosen] : ENGINES).filter((engine) => findProgram(engine));
}

/** The first engine that answers. A docker command without its daemon is common. */
export async function findEngine(signal?: AbortSignal): Promise<string> {
  const problems: string[] = [];
  for (const engine of installedEngines()) {
    try {
      await runProgram(engine, ["ps", "--quiet"], { signal, timeoutMs: ANSWER_TIMEOUT_MS });
      return engine;
    } catch (error) {
      signal?.throwIfAborted();
      problems.push(messageOf(error));
    }
  }
  const problem =
    problems.length > 0
      ? `no container engine answers (${problems.join("; ")}); start it`
      : `${process.env.P4CAST_ENGINE || "docker or podman"} is not on PATH; install it`;
  throw new P4castError("missing-tool", `${problem}, or use --switch embedded`);
}

export function imageName(given?: string): string {
  const image = given ?? (process.env.P4CAST_IMAGE || DEFAULT_IMAGE);
  if (/^[a-z0-9][\w.:/@-]*$/i.test(image)) return image;
  throw new P4castError("bad-input", `${JSON.stringify(image)} is not an image; write one such as ${DEFAULT_IMAGE}`);
}

export function hasImage(engine: string, image: string): Promise<boolean> {
  return runProgram(engine, ["image", "inspect", "--format", "{{.Id}}", image]).then(
    () => true,
    () => false,
  );
}

export async function pullImage(engine: string, image: string, { signal, onProgress }: ImageOptions): Promise<void> {
  onProgress?.(`pulling ${image} with ${engine}`);
  const child = spawn(engine, ["pull", image], { signal, stdio: ["ignore", "pipe", "pipe"] });
  let lastLine = "";
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => {
      if (lastWords(line) === "") return;
      lastLine = lastWords(line);
      onProgress?.(lastLine);
    });
  }
  const status = await new Promise((resolve) => child.on("error", resolve).on("close", resolve));
  signal?.throwIfAborted();
  if (status === 0) return;
  const message = `${engine} could not pull ${image} (${lastLine}); check the network, or name another with --image`;
  throw new P4castError("missing-tool", message);
}
