import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packageFile } from "../../common/package-files.js";
import { loadPipeline } from "../../p4/pipeline.js";
import { scratchFolder } from "../support/cli.js";

export const DEVICE_CONFIG = packageFile("p4/build/p4cast.json");

export function fileWith(content, name = "file") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** A file with p4cast's P4Info after a change, which finds objects with `named(kind, alias)`. */
export function changedP4Info(change) {
  const p4info = JSON.parse(readFileSync(packageFile("p4/build/p4cast.p4info.json"), "utf8"));
  change((kind, alias) => p4info[kind].find(({ preamble }) => preamble.alias === alias), p4info);
  return fileWith(JSON.stringify(p4info));
}

export const pipelineWith = (p4info) => loadPipeline({ p4info, deviceConfig: DEVICE_CONFIG });
