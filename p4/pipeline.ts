import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { messageOf, P4castError } from "../common/errors.js";
import { packageFile } from "../common/package-files.js";
import { P4Info } from "./runtime/generated/p4info.js";
import { Schema } from "./runtime/schema.js";

/** A compiled P4 program, ready to be pushed to a switch. */
export interface Pipeline {
  readonly schema: Schema;
  readonly deviceConfig: Buffer;
  /** A hash of both files. A switch that reports it already runs this pipeline. */
  readonly cookie: bigint;
}

export interface PipelineFiles {
  /** P4Info in JSON, as `p4c --p4runtime-files NAME.json` writes it. */
  readonly p4info: string;
  /** For BMv2, the compiler's JSON output. */
  readonly deviceConfig: string;
}

let ownPipeline: Pipeline | undefined;

/** Reads a pipeline: p4cast's own, unless files are given. */
export function loadPipeline(files?: PipelineFiles): Pipeline {
  if (files) return readPipeline(files);
  ownPipeline ??= readPipeline({
    p4info: packageFile("p4/build/p4cast.p4info.json"),
    deviceConfig: packageFile("p4/build/p4cast.json"),
  });
  return ownPipeline;
}

function readPipeline(files: PipelineFiles): Pipeline {
  const p4infoText = fromFile(files.p4info, () => readFileSync(files.p4info, "utf8"));
  const p4info = fromFile(files.p4info, () => P4Info.fromJSON(JSON.parse(p4infoText.replace(/^\uFEFF/, ""))));
  const deviceConfig = fromFile(files.deviceConfig, () => readFileSync(files.deviceConfig));
  const cookie = createHash("sha256").update(p4infoText).update(deviceConfig).digest().readBigUInt64BE();
  return { schema: new Schema(p4info), deviceConfig, cookie };
}

function fromFile<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new P4castError("bad-input", `${path}: ${messageOf(cause)}`, { cause });
  }
}
