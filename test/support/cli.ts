import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { packageFile } from "../../common/package-files.js";

/** Starts the built `p4cast`. It is ended with the test, if it still runs. */
export function startCli(args, options = {}) {
  const child = spawn(process.execPath, [packageFile("dist/cli/main.js"), ...args], options);
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => {
    output.stdout += text;
  });
  child.stderr.setEncoding("utf8").on("data", (text) => {
    output.stderr += text;
  });
  const exited = new Promise((resolve) => child.on("close", (status) => resolve({ status, ...output })));
  onTestFinished(async () => {
    child.kill();
    await exited;
  });
  return { child, output, exited };
}

export function runCli(args, options = {}) {
  return startCli(args, options).exited;
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "p4cast-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
