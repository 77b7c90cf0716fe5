// Compiles p4/src, with p4c from PATH or else in a container (P4C_IMAGE, p4lang/p4c by default).
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { pipelineHashes } from "./p4-sources.mjs";

const COMPILER = "p4c-bm2-ss";
const SCHEMES = ["ssm", "dom", "frm", "bpm", "xcast"];
const USAGE = "usage: npm run build:p4 -- [--without SCHEME,...] [--out DIR]";
const folder = fileURLToPath(new URL("../p4", import.meta.url));
const ownBuild = join(folder, "build");

function fail(status, message) {
  console.error(message);
  process.exit(status);
}

function readFlags() {
  try {
    return parseArgs({ options: { without: { type: "string", multiple: true }, out: { type: "string" } } }).values;
  } catch (error) {
    return fail(2, `${error.message}\n${USAGE}`);
  }
}

const flags = readFlags();
const without = (flags.without ?? []).flatMap((list) => list.toLowerCase().split(",")).map((name) => name.trim());
// npm runs a script in the package's root, and says in INIT_CWD where it was called.
const out = flags.out === undefined ? ownBuild : resolve(process.env.INIT_CWD ?? "", flags.out);
for (const name of without) {
  if (!SCHEMES.includes(name)) fail(2, `--without takes ${SCHEMES.join(", ")}, not ${JSON.stringify(name)}`);
}
if (without.length > 0 && out === ownBuild) fail(2, "--without needs --out DIR, as p4/build must hold every scheme");

// The source's path is relative, because p4c writes it into its output.
const compilerArgs = (to) => [
  `--Wdisable=unknown${without.length > 0 ? ",unused" : ""}`,
  ...without.map((name) => `-DWITHOUT_${name.toUpperCase()}`),
  ...["--p4runtime-files", `${to}/p4cast.p4info.json,${to}/p4cast.p4info.txtpb`],
  ...["-o", `${to}/p4cast.json`, "src/p4cast.p4"],
];

const works = (program, ...probe) => spawnSync(program, probe, { stdio: "ignore" }).status === 0;

function command(scratch) {
  if (works(COMPILER, "--version")) return [COMPILER, ...compilerArgs(scratch)];
  const engine = ["docker", "podman"].find((name) => works(name, "info"));
  if (!engine) fail(3, `${COMPILER} is not on PATH, and neither docker nor podman works. See docs/pipeline.md.`);
  // Podman already maps the container's root to the user.
  const user = engine === "docker" && process.getuid ? ["--user", `${process.getuid()}:${process.getgid()}`] : [];
  const place = ["--volume", `${folder}:/p4`, "--volume", `${scratch}:/out`, "--workdir", "/p4", "--network", "none"];
  const image = process.env.P4C_IMAGE ?? "p4lang/p4c";
  return [engine, "run", "--rm", ...user, ...place, "--entrypoint", COMPILER, image, ...compilerArgs("/out")];
}

try {
  mkdirSync(out, { recursive: true });
} catch (error) {
  fail(2, `--out: ${error.message}`);
}
// A failed compilation must leave the last outputs as they are. Besides, p4c takes no path with a comma.
const scratch = mkdtempSync(join(tmpdir(), "p4cast-p4c-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
const [program, ...rest] = command(scratch);
const { status } = spawnSync(program, rest, { cwd: folder, stdio: "inherit" });
if (status !== 0) process.exit(status ?? 1);
cpSync(scratch, out, { recursive: true });
if (out === ownBuild) writeFileSync(join(out, "hashes.json"), `${JSON.stringify(pipelineHashes(folder), null, 2)}\n`);
