import { randomBytes } from "node:crypto";
import { accessSync, constants, lstatSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf, P4castError } from "../../../common/errors.js";
import { printable } from "../../../topo/input/place.js";
import type { Experiment } from "../experiment.js";
import type { Comparison } from "../results.js";
import { csvFiles } from "./csv.js";

export const PAGE_FILE = "index.html";

function writing(folder: string, work: () => void): void {
  try {
    work();
  } catch (error) {
    const code = ["ENOSPC", "EDQUOT"].includes((error as NodeJS.ErrnoException).code ?? "")
      ? "missing-tool"
      : "bad-input";
    const message = `cannot write the report to "${folder}": ${messageOf(error)}; give --out a folder that can be written`;
    throw new P4castError(code, printable(message), { cause: error });
  }
}

/** Called before the experiments, so that a bad folder does not cost their results. */
export function prepareFolder(folder: string, experiments: readonly Experiment[]): void {
  writing(folder, () => {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK | constants.X_OK);
    const tables = ["summary", "claims", ...experiments.map(({ name }) => name)].map((name) => `${name}.csv`);
    for (const name of [PAGE_FILE, ...tables])
      if (lstatSync(join(folder, name), { throwIfNoEntry: false })?.isDirectory())
        throw new Error(`${name} is a folder`);
  });
}

/** A rename never leaves half a file, and replaces a link in place of what that points to. */
function replace(path: string, text: string): void {
  const draft = `${path}.${randomBytes(6).toString("hex")}.tmp`;
  try {
    writeFileSync(draft, text, { flag: "wx" });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Gives the names of the files. It touches no others. */
export async function writeReport(folder: string, comparison: Comparison): Promise<string[]> {
  // The plotting library takes a while to load, and no other command needs it.
  const { page } = await import("./page.js");
  const files = new Map([[PAGE_FILE, page(comparison)], ...csvFiles(comparison)]);
  writing(folder, () => {
    for (const [name, text] of files) replace(join(folder, name), text);
  });
  return [...files.keys()];
}
