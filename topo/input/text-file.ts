import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { messageOf, P4castError } from "../../common/errors.js";
import { LIMITS } from "./limits.js";
import { Place, quote } from "./place.js";

/** Decoded, with no byte-order mark, and with every line ending in LF. */
export interface TextFile {
  readonly name: string;
  readonly text: string;
}

const CHUNK_BYTES = 1 << 16;
const NOT_TEXT = "this is not text in UTF-8, UTF-16 or Latin-1; save it as UTF-8";

const READ_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: "no such file",
  ENOTDIR: "no such file",
  EISDIR: "this is a folder, not a file",
  EACCES: "no permission to read this file",
};

export function readTextFile(path: string, warnings: string[]): TextFile {
  const place = new Place({ name: path });
  const bytes = readBounded(path, place);
  if (/^(1f8b|504b0304)/.test(bytes.toString("hex", 0, 4)))
    throw place.error("this file is compressed; unpack it first");
  const text = decode(bytes, place, warnings).replace(/\r\n?/g, "\n");
  if (text.includes("\0")) throw place.error(NOT_TEXT);
  if (text.trim() === "") throw place.error("the file is empty");
  return { name: path, text };
}

/** Reads in chunks, because a pipe or a device has no size to check beforehand. */
function readBounded(path: string, place: Place): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const chunks: Buffer[] = [];
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let total = 0; total <= LIMITS.fileBytes; ) {
      const count = readSync(descriptor, chunk);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, count)));
      total += count;
    }
    throw place.error(`larger than ${LIMITS.fileBytes / 2 ** 20} MiB, which is the limit`);
  } catch (error) {
    if (error instanceof P4castError) throw error;
    throw place.error(READ_ERRORS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error));
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function decode(bytes: Buffer, place: Place, warnings: string[]): string {
  const wide = wideEncoding(bytes);
  if (wide) return tryDecode(bytes, wide) ?? refuseEncoding(wide, place);
  // Editors re-save XML as UTF-8 and leave its declaration alone, and other text is hardly ever valid UTF-8.
  const utf8 = tryDecode(bytes, "utf-8");
  if (utf8 !== undefined) return utf8;
  const declared = /^<\?xml[^>]*encoding=["']([\w.-]+)["']/.exec(bytes.toString("latin1", 0, 200))?.[1];
  if (declared && !/^utf/i.test(declared)) return tryDecode(bytes, declared) ?? refuseEncoding(declared, place);
  return decodeByLine(bytes, place, warnings);
}

/** A file that has been through two editors can have lines in UTF-8 beside lines in Latin-1. */
function decodeByLine(bytes: Buffer, place: Place, warnings: string[]): string {
  const raw = bytes.toString("latin1").replace(/^\xef\xbb\xbf/, "");
  if (raw.includes("\0")) throw place.error(NOT_TEXT);
  let firstOffset: number | undefined;
  const text = raw.replace(/[\x80-\xff].*/g, (restOfLine, offset: number) => {
    const lineBytes = Buffer.from(restOfLine, "latin1");
    if (isUtf8(lineBytes)) return lineBytes.toString();
    firstOffset ??= offset;
    return tryDecode(lineBytes, "windows-1252") ?? restOfLine;
  });
  const line = raw.slice(0, firstOffset).split(/\r\n?|\n/).length;
  warnings.push(place.say(`line ${line} is not UTF-8, and such lines were read as Latin-1; save the file as UTF-8`));
  return text;
}

/** Without a byte-order mark, UTF-16 shows in the zero half of the first character, which is ASCII in every format. */
function wideEncoding([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return undefined;
}

function tryDecode(bytes: Buffer, encoding: string): string | undefined {
  try {
    // Streaming avoids a shortcut in some Node releases that takes Windows-1252 for plain Latin-1.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

function refuseEncoding(encoding: string, place: Place): never {
  throw place.error(`marked as ${quote(encoding)}, but cannot be read as such; save it as UTF-8`);
}
