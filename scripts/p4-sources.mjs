import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** One hash for all the files of a folder. Line ends are left out of it, since git may change them. */
export function hashOfFolder(folder, wanted = () => true) {
  const hash = createHash("sha256");
  for (const name of readdirSync(folder).filter(wanted).sort()) {
    hash.update(`${name}\0${readFileSync(join(folder, name), "utf8").replaceAll("\r\n", "\n")}\0`);
  }
  return hash.digest("hex");
}

/** What p4/build/hashes.json must hold: it ties the compiler's outputs to their sources. */
export function pipelineHashes(p4Folder) {
  return {
    sources: hashOfFolder(join(p4Folder, "src"), (name) => name.endsWith(".p4")),
    outputs: hashOfFolder(join(p4Folder, "build"), (name) => name.startsWith("p4cast.")),
  };
}
