import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type * as Protobuf from "@bufbuild/protobuf";
import type * as TextFormat from "@bufbuild/protobuf/txtpb";
import type * as WellKnown from "@bufbuild/protobuf/wkt";
import { messageOf, required } from "../common/errors.js";
import { packageFile } from "../common/package-files.js";

const BINARY_ADVICE = "a binary P4Info (p4c --p4runtime-files NAME.bin) is passed on byte for byte, whatever it holds";
const UTF16_MARK = Buffer.of(0xff, 0xfe);

/** A P4Info in protobuf's binary form, from a file in that form, in its text form, or in JSON. */
export function encodedP4Info(content: Buffer): Buffer {
  const text = textOf(content);
  if (text === undefined) return content;
  // Loaded only now, as no command needs them for p4cast's own pipeline.
  const load = createRequire(import.meta.url);
  const { createFileRegistry, fromBinary, fromJson, toBinary }: typeof Protobuf = load("@bufbuild/protobuf");
  const { fromText }: typeof TextFormat = load("@bufbuild/protobuf/txtpb");
  const { FileDescriptorSetSchema }: typeof WellKnown = load("@bufbuild/protobuf/wkt");
  const declarations = readFileSync(packageFile("p4/runtime/generated/declarations.binpb"));
  const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, declarations));
  const type = required(registry.getMessage("p4.config.v1.P4Info"), "declaration of P4Info");

  const json = text.trimStart().startsWith("{") ? JSON.parse(text) : undefined;
  if (json?.header_types) throw new Error("this is BMv2's JSON, which is the device config, and not a P4Info");
  try {
    return Buffer.from(toBinary(type, json ? fromJson(type, json, { registry }) : fromText(type, text, { registry })));
  } catch (cause) {
    // Dropping what is unknown would give the switch another P4Info than the user's.
    throw new Error(`cannot read it as ${json ? "JSON" : "text"} P4Info: ${messageOf(cause)}; ${BINARY_ADVICE}`);
  }
}

/** Undefined for binary. That begins with a line feed too, but the tag of every id is a control character. */
function textOf(content: Buffer): string | undefined {
  if (content.subarray(0, 2).equals(UTF16_MARK)) return new TextDecoder("utf-16le").decode(content);
  return content.some((byte) => byte < 9) ? undefined : new TextDecoder().decode(content);
}
