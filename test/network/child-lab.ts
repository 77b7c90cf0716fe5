import { spawn } from "node:child_process";
import { once } from "node:events";
import { symlinkSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { onTestFinished } from "vitest";
import { findProgram } from "../../bmv2/system/programs.js";
import { packageFile } from "../../common/package-files.js";
import { scratchFolder } from "../support/cli.js";
import { line } from "./support.js";

const built = (path) => JSON.stringify(pathToFileURL(packageFile(`dist/${path}`)));

const PROGRAM = `
  import { OWNER } from ${built("bmv2/system/owner.js")};
  import { interruptible } from ${built("cli/interrupt.js")};
  import { Network } from ${built("lab/network/network.js")};
  const options = JSON.parse(process.argv[1]);
  await interruptible(async (signal) => {
    const network = await Network.start(options);
    const output = options.command && (await network.host("h1").exec(options.command)).stdout;
    network.host("h1").send({ group: 0xe8010101, payload: Buffer.from("last words") });
    process.on("message", () => process.exit());
    process.send({ owner: OWNER, output, addresses: [...network.targets.values()].map(({ address }) => address) });
    await new Promise((resolve) => signal.addEventListener("abort", resolve));
    await network.close();
    process.disconnect();
  });`;

/** A two-switch network in a process of its own. `end` takes a signal, or "exit" for a bare process.exit(). */
export async function childLab(options) {
  const settings = JSON.stringify({ topology: line(2), switchKind: "embedded", hostKind: "virtual", ...options });
  const stdio = ["ignore", "inherit", "inherit", "ipc"];
  const child = spawn(process.execPath, ["--input-type=module", "--eval", PROGRAM, settings], { stdio });
  const exited = once(child, "exit");
  const end = (how) => {
    if (how === "exit") child.send(how);
    else child.kill(how);
    return exited;
  };
  onTestFinished(() => end("SIGINT"));
  const [report] = await Promise.race([once(child, "message"), exited]);
  if (!report?.owner) throw new Error("the lab did not start");
  return { ...report, end };
}

export function isListening(address) {
  const [host, port] = address.split(":");
  const socket = connect(Number(port), host);
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** A folder to use as PATH, with only these of the machine's programs and these shell scripts in it. */
export function pathWith(programs = [], scripts = {}) {
  const folder = scratchFolder();
  for (const program of programs) symlinkSync(findProgram(program), join(folder, program));
  for (const [name, text] of Object.entries(scripts)) {
    writeFileSync(join(folder, name), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  }
  return folder;
}

/** Container tests run only when told which local image has BMv2. */
export function needsImage(context) {
  context.skip(!process.env.P4CAST_TEST_IMAGE, "P4CAST_TEST_IMAGE does not name an image with simple_switch_grpc");
  return process.env.P4CAST_TEST_IMAGE;
}
