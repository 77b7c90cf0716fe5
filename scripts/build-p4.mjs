// Compiles p4/src to p4/build, with p4c from PATH or else in a container (P4C_IMAGE, p4lang/p4c by default).
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { pipelineHashes } from "./p4-sources.mjs";

const COMPILER = "p4c-bm2-ss";
const folder = fileURLToPath(new URL("../p4", import.meta.url));
// Relative paths, because p4c writes them into its output.
const args = [
  "--Wdisable=unknown",
  ...["--p4runtime-files", "build/p4cast.p4info.json,build/p4cast.p4info.txtpb"],
  ...["-o", "build/p4cast.json", "src/p4cast.p4"],
];

const works = (program, ...probe) => spawnSync(program, probe, { stdio: "ignore" }).status === 0;

function command() {
  if (works(COMPILER, "--version")) return [COMPILER, ...args];
  const engine = ["docker", "podman"].find((name) => works(name, "info"));
  if (!engine) {
    console.error(`${COMPILER} is not on PATH, and neither docker nor podman works. See docs/pipeline.md.`);
    process.exit(3);
  }
  // Podman already maps the container's root to the user.
  const user = engine === "docker" && process.getuid ? ["--user", `${process.getuid()}:${process.getgid()}`] : [];
  const place = ["--volume", `${folder}:/p4`, "--workdir", "/p4", "--network", "none"];
  return [
    engine,
    "run",
    "--rm",
    ...user,
    ...place,
    "--entrypoint",
    COMPILER,
    process.env.P4C_IMAGE ?? "p4lang/p4c",
    ...args,
  ];
}

const [program, ...rest] = command();
const { status } = spawnSync(program, rest, { cwd: folder, stdio: "inherit" });
if (status !== 0) process.exit(status ?? 1);
writeFileSync(join(folder, "build/hashes.json"), `${JSON.stringify(pipelineHashes(folder), null, 2)}\n`);
