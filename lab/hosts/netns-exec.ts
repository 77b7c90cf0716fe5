import { spawn } from "node:child_process";
import { constants } from "node:os";
import { killIfThere } from "../../bmv2/system/owner.js";
import type { ExecOptions, ExecResult } from "./host.js";
import type { Namespace } from "./namespaces.js";

const KEPT_CHARACTERS = 4 * 2 ** 20;
/** How long an interrupted command has to print its summary, as ping and iperf do. */
const INTERRUPT_GRACE_MS = 1000;
/** What a command leaves in the background keeps its pipes open, so they are read only this long after it ends. */
const DRAIN_MS = 100;

/** Runs a command in a namespace, and gives the end of its output. What it leaves running ends with the namespace. */
export function execIn(namespace: Namespace, command: string[], options: ExecOptions = {}): Promise<ExecResult> {
  const { signal, onOutput } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const child = spawn("ip", namespace.enter(...command), { detached: true, stdio: ["ignore", "pipe", "pipe"] });
    child.on("error", reject);
    const output = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].setEncoding("utf8").on("data", (text: string) => {
        output[stream] += text;
        if (output[stream].length > 2 * KEPT_CHARACTERS) output[stream] = output[stream].slice(-KEPT_CHARACTERS);
        onOutput?.(text, stream);
      });
    }
    const signalGroup = (name: NodeJS.Signals): unknown => child.pid !== undefined && killIfThere(-child.pid, name);
    let force: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      signalGroup("SIGINT");
      force = setTimeout(signalGroup, INTERRUPT_GRACE_MS, "SIGKILL");
    };
    signal?.addEventListener("abort", interrupt, { once: true });
    child.on("exit", (code, killedBy) => {
      const finish = (): void => {
        clearTimeout(drain);
        clearTimeout(force);
        signal?.removeEventListener("abort", interrupt);
        if (force) signalGroup("SIGKILL");
        force = undefined;
        resolve({ status: code ?? 128 + constants.signals[killedBy ?? "SIGKILL"], ...output });
      };
      const drain = setTimeout(() => setImmediate(finish), DRAIN_MS);
      child.on("close", finish);
    });
  });
}
