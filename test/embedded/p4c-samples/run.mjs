// Runs p4c's own packet tests for v1model on the embedded switch: npm run test:p4c -- P4C_CHECKOUT [NAME_PART]
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { P4castError } from "../../../dist/common/errors.js";
import { playScript } from "./stf.mjs";

const COMPILER = "p4c-bm2-ss";
const REQUIRED_SHARE = 0.95;

function quit(status, message) {
  console.error(message);
  process.exit(status);
}

const [checkout, namePart = ""] = process.argv.slice(2);
const samples = join(checkout ?? "", "testdata", "p4_16_samples");
if (!checkout || !existsSync(samples)) quit(2, "give the path of a p4c checkout: npm run test:p4c -- PATH [NAME_PART]");
const version = spawnSync(COMPILER, ["--version"], { encoding: "utf8" });
if (version.error) quit(3, `${COMPILER} is not on PATH`);
const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "p4cast", "p4c-samples");
mkdirSync(cache, { recursive: true });

/** The JSON, or the compiler's first complaint. */
function compile(source) {
  const key = createHash("sha256")
    .update(version.stdout + version.stderr)
    .update(readFileSync(source))
    .digest("hex");
  const output = join(cache, `${key}.json`);
  if (!existsSync(output)) {
    const partial = `${output}.${process.pid}`;
    const { status, stderr } = spawnSync(COMPILER, ["--emit-externs", "-o", partial, source], { encoding: "utf8" });
    if (status !== 0) return { complaint: /.*(error|bug).*/i.exec(stderr)?.[0] ?? "the compiler failed" };
    renameSync(partial, output);
  }
  return { json: readFileSync(output, "utf8") };
}

function run(script) {
  const source = script.replace(/\.stf$/, ".p4");
  if (!existsSync(source)) return ["not compiled", "it has no program"];
  if (/#\s*include\s*[<"](bmv2\/)?p[sn]a\.p4/.test(readFileSync(source, "utf8"))) return ["not v1model"];
  const { json, complaint } = compile(source);
  if (!json) return ["not compiled", complaint];
  try {
    const { packets, differences } = playScript(json, readFileSync(script, "utf8"));
    return differences.length === 0 ? ["passed", `${packets} packets`] : ["wrong", differences.join("\n    ")];
  } catch (error) {
    return error instanceof P4castError ? ["refused", error.message] : ["wrong", error.stack];
  }
}

const totals = { passed: 0, refused: 0, wrong: 0, "not compiled": 0, "not v1model": 0 };
for (const name of readdirSync(samples).filter((file) => file.endsWith("bmv2.stf") && file.includes(namePart))) {
  const [outcome, detail] = run(join(samples, name));
  totals[outcome]++;
  if (detail) console.log(`${outcome} ${name}: ${detail}`);
}
console.log(
  Object.entries(totals)
    .map(([outcome, count]) => `${count} ${outcome}`)
    .join(", "),
);
const enough = totals.passed > 0 && totals.passed >= REQUIRED_SHARE * (totals.passed + totals.refused);
process.exitCode = totals.wrong === 0 && enough ? 0 : 1;
