import { Worker } from "node:worker_threads";
import { messageOf, P4castError } from "../../../common/errors.js";
import { packageFile } from "../../../common/package-files.js";
import type { Job, JobSolution } from "./job.js";
import type { Shortage } from "./solve.js";

/** The built file even where this module runs from source, since a worker cannot load TypeScript. */
const WORKER_FILE = "dist/controller/schemes/xcast/solver-worker.js";

/** Runs a job in a thread of its own, which gives its memory back when it ends. Undefined if it was aborted. */
export function solveInThread(
  job: Job,
  signal: AbortSignal,
  onProgress: (text: string) => void = () => {},
): Promise<JobSolution | Shortage | undefined> {
  return new Promise((resolve, reject) => {
    const worker = new Worker(packageFile(WORKER_FILE), { workerData: job, execArgv: [] });
    const stop = (): void => void worker.terminate();
    let outcome: JobSolution | Shortage | undefined;
    let failure: unknown = "its thread ended without an answer";
    signal.addEventListener("abort", stop);
    worker.on("message", (message: string | JobSolution | Shortage) => {
      if (typeof message === "string") onProgress(message);
      else outcome = message;
    });
    worker.on("error", (error) => {
      failure = error;
    });
    worker.on("exit", () => {
      signal.removeEventListener("abort", stop);
      if (signal.aborted) resolve(undefined);
      else if (outcome) resolve(outcome);
      else
        reject(new P4castError("missing-tool", `the HiGHS solver failed: ${messageOf(failure)}`, { cause: failure }));
    });
  });
}
