import { spawn } from "node:child_process";
import { atExit } from "./at-exit.js";
import { killIfThere, OWNER, OWNER_VARIABLE } from "./owner.js";
import { lastWords } from "./programs.js";

const KEPT_OUTPUT_CHARACTERS = 2000;

/**
 * Shell text that kills its process group when standard input closes. The kernel closes our end of that pipe however
 * this process ends, so not even SIGKILL leaves the group behind.
 */
export const DIE_WITH_INPUT = "exec 3<&0; (read -r _ <&3; kill -9 0) &";

/** A program that runs until it is stopped. */
export interface Service {
  readonly ended: Promise<void>;
  isRunning(): boolean;
  /** The end of its output. */
  lastWords(): string;
  /** Resolves when it has ended. Safe to call again. */
  stop(): Promise<void>;
}

export interface Spawned extends Omit<Service, "stop"> {
  closeInput(): void;
  kill(): void;
}

/** Starts a program in a process group of its own, so that Ctrl-C reaches only us, and we stop things in order. */
export function spawnInBackground(program: string, args: readonly string[], env = process.env): Spawned {
  const child = spawn(program, args, { detached: process.platform !== "win32", env });
  let output = "";
  let running = true;
  const keep = (text: string): void => {
    output = (output + text).slice(-KEPT_OUTPUT_CHARACTERS);
  };
  // Streams are missing when the process is out of file descriptors.
  child.stdout?.setEncoding("utf8").on("data", keep);
  child.stderr?.setEncoding("utf8").on("data", keep);
  child.on("error", (error) => keep(error.message));
  const ended = new Promise<void>((resolve) => {
    child.on("close", () => {
      running = false;
      resolve();
    });
  });
  return {
    ended,
    isRunning: () => running,
    lastWords: () => lastWords(output),
    closeInput: () => child.stdin?.destroy(),
    kill: () => {
      if (running && child.pid !== undefined && !killIfThere(-child.pid)) child.kill("SIGKILL");
    },
  };
}

/** Starts a program that cannot outlive this process. */
export function startService(program: string, args: readonly string[]): Service {
  const shellArgs = ["-c", `${DIE_WITH_INPUT} exec "$@"`, "p4cast", program, ...args];
  const spawned = spawnInBackground("/bin/sh", shellArgs, { ...process.env, [OWNER_VARIABLE]: OWNER });
  void spawned.ended.then(atExit(spawned.kill));
  return {
    ...spawned,
    stop: () => {
      spawned.kill();
      return spawned.ended;
    },
  };
}
