// The entry point of the second thread, which runs the experiments that need no lab.
import { parentPort, workerData } from "node:worker_threads";
import { conduct, type Terms } from "./conduct.js";
import { experimentsNamed } from "./topics/list.js";

const { names, terms } = workerData as { names: string[]; terms: Terms };
const experiments = names.flatMap((name) => experimentsNamed([name]));
parentPort?.postMessage(await conduct(experiments, terms, (text) => parentPort?.postMessage(text)));
