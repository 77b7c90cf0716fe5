import { closeSync, constants, fstatSync, openSync, readSync, writeFileSync } from "node:fs";
import { z } from "zod";
import { messageOf, P4castError } from "../../../common/errors.js";

export const USAGE_VERSION = 1;
const RECORD_START = '{"version":';
const NEWLINE = 0x0a;

const count = z.int().min(0);

/** One line of the accounting log. Each holds its session's totals so far, so any one can be lost but the last. */
export const usageRecordSchema = z.object({
  version: z.literal(USAGE_VERSION),
  /** `join`, `interim` or `leave`. */
  type: z.string(),
  time: z.string(),
  session: z.string(),
  host: z.string(),
  credential: z.string().optional(),
  switch: z.string(),
  channel: z.string(),
  source: z.string(),
  group: z.string(),
  durationMs: count,
  packets: count,
  bytes: count,
  /** In a `leave`: the switch could not be read, so the totals are those of the last reading. */
  partial: z.boolean().optional(),
});

export type UsageRecord = z.output<typeof usageRecordSchema>;

function bytesAt(file: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  return bytes.subarray(0, readSync(file, bytes, 0, length, position));
}

/**
 * Appends whole lines in one write, which a killed process cannot undo. The file is opened each time, so it can be
 * rotated by renaming it. With no records, this only creates and checks it.
 */
export function appendUsage(path: string, records: readonly UsageRecord[]): void {
  let file: number | undefined;
  try {
    const { O_RDWR, O_APPEND, O_CREAT, O_NONBLOCK } = constants;
    file = openSync(path, O_RDWR | O_APPEND | O_CREAT | O_NONBLOCK, 0o600);
    const stats = fstatSync(file);
    const start = stats.isFile() ? bytesAt(file, 0, RECORD_START.length + 16).toString("latin1") : undefined;
    if (start === undefined || !isLogStart(start)) throw new Error("it holds something else; choose another file");
    // A full disk or a power cut can tear the last line, and the next record must not be joined to it.
    const isTorn = stats.size > 0 && bytesAt(file, stats.size - 1, 1)[0] !== NEWLINE;
    const lines = records.map((record) => `${JSON.stringify(record)}\n`).join("");
    if (lines) writeFileSync(file, isTorn ? `\n${lines}` : lines);
  } catch (cause) {
    const message = `cannot append to the accounting log ${JSON.stringify(path)}: ${messageOf(cause)}`;
    throw new P4castError("bad-input", message, { cause });
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Also true for an empty file, and for a first line that was torn. */
export function isLogStart(text: string): boolean {
  const [line = ""] = text.replace(/\d+/, "1").split(/\r?\n/);
  const expected = `${RECORD_START}1,"type":`;
  return text === "" || (line !== "" && (line.startsWith(expected) || expected.startsWith(line)));
}
