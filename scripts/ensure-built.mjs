// Lets `npm start` and `npm test` work on a fresh clone, and keeps them from running a stale build.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

const modifiedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const installed = modifiedMs("node_modules/.package-lock.json") >= modifiedMs("package-lock.json") - 1000;
const args = installed ? ["run", "--silent", "build"] : ["ci", "--include=dev", "--no-audit", "--no-fund"];
const { status } = spawnSync(process.execPath, [process.env.npm_execpath, ...args], { stdio: ["ignore", 2, 2] });
process.exit(status ?? 1);
