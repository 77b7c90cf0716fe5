import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { messageOf, P4castError } from "../common/errors.js";
import { packageFile } from "../common/package-files.js";
import { encodedP4Info } from "./p4info-formats.js";
import { P4Info } from "./runtime/generated/p4info.js";
import { Schema } from "./runtime/schema.js";

/** A compiled P4 program, ready to be pushed to a switch. */
export interface Pipeline {
  readonly schema: Schema;
  /** The P4Info as it is pushed. It may hold more than `schema` knows of. */
  readonly encodedP4info: Buffer;
  readonly deviceConfig: Buffer;
  /** A hash of both. A switch that reports it already runs this pipeline. */
  readonly cookie: bigint;
}

export interface PipelineFiles {
  /** As `p4c --p4runtime-files` writes it: text, JSON or binary, whatever the file's name. */
  readonly p4info: string;
  /** For BMv2, the compiler's JSON output. It is pushed as it is. */
  readonly deviceConfig: string;
}

type ReadP4Info = Pick<Pipeline, "schema" | "encodedP4info">;

let ownPipeline: Pipeline | undefined;

/** Reads a pipeline: p4cast's own, unless files are given. */
export function loadPipeline(files?: PipelineFiles): Pipeline {
  if (files) return withDeviceConfig(loadP4Info(files.p4info), files.deviceConfig);
  ownPipeline ??= unindented(withDeviceConfig(ownP4Info(), packageFile("p4/build/p4cast.json")));
  return ownPipeline;
}

export function loadP4Info(path: string): ReadP4Info {
  return fromFile(path, (content) => {
    const encodedP4info = encodedP4Info(content);
    return { schema: new Schema(decodeP4Info(encodedP4info)), encodedP4info };
  });
}

function decodeP4Info(bytes: Buffer): P4Info {
  try {
    const p4info = P4Info.decode(bytes);
    if (p4info.tables.length > 0) return p4info;
  } catch (cause) {
    throw new Error(`this is no P4Info in text, JSON or binary form (${messageOf(cause)})`, { cause });
  }
  throw new Error("it declares no table; give the P4Info that p4c writes with --p4runtime-files");
}

function ownP4Info(): ReadP4Info {
  return fromFile(packageFile("p4/build/p4cast.p4info.json"), (content) => {
    const p4info = P4Info.fromJSON(JSON.parse(content.toString()));
    return { schema: new Schema(p4info), encodedP4info: Buffer.from(P4Info.encode(p4info).finish()) };
  });
}

function withDeviceConfig(p4info: ReadP4Info, path: string): Pipeline {
  return fromFile(path, (deviceConfig) => {
    if (deviceConfig.length === 0) throw new Error("the device config is empty");
    const cookie = createHash("sha256").update(p4info.encodedP4info).update(deviceConfig).digest().readBigUInt64BE();
    return { ...p4info, deviceConfig, cookie };
  });
}

/** Over half of p4c's JSON is indentation, and every switch is sent a copy. No JSON string holds a line break. */
function unindented(pipeline: Pipeline): Pipeline {
  return { ...pipeline, deviceConfig: Buffer.from(pipeline.deviceConfig.toString().replace(/\n\s*/g, "")) };
}

function fromFile<T>(path: string, read: (content: Buffer) => T): T {
  try {
    return read(readFileSync(path));
  } catch (cause) {
    throw new P4castError("bad-input", `${path}: ${messageOf(cause)}`, { cause });
  }
}
