// The entry point of the solver's thread, which runs one job. Nothing else loads HiGHS.
import { createRequire } from "node:module";
import { parentPort, workerData } from "node:worker_threads";
import type { Highs } from "highs";
import { type Job, runJob } from "./job.js";

// Its declarations describe the CommonJS build.
const loadHighs: () => Promise<Highs> = createRequire(import.meta.url)("highs");

const outcome = runJob(await loadHighs(), workerData as Job, (text) => parentPort?.postMessage(text));
parentPort?.postMessage(outcome);
