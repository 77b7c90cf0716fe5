import { createReadStream } from "node:fs";
import { messageOf, P4castError } from "../../../common/errors.js";
import { isLogStart, USAGE_VERSION, type UsageRecord, usageRecordSchema } from "./usage-log.js";

const MAX_LINE_CHARACTERS = 65_536;

/** One receiver's use of one channel, over all of its sessions. */
export interface Usage {
  readonly host: string;
  readonly credential?: string;
  readonly channel: string;
  readonly source: string;
  readonly group: string;
  sessions: number;
  /** Sessions without a leave. They count as far as their last record. */
  open: number;
  durationMs: number;
  packets: number;
  bytes: number;
}

export interface UsageReport {
  readonly receivers: readonly Usage[];
  /** Lines that are torn, or no record. */
  readonly skippedLines: number;
}

/** A line that is far too long for a record is cut short, so that no file can fill the memory. */
async function* linesOf(path: string): AsyncGenerator<string> {
  let rest = "";
  for await (const chunk of createReadStream(path, "utf8")) {
    const lines = (rest + chunk).split("\n");
    rest = (lines.pop() ?? "").slice(0, MAX_LINE_CHARACTERS);
    yield* lines;
  }
  yield rest;
}

function parsed(line: string): { readonly version?: unknown } | null {
  try {
    return JSON.parse(line);
  } catch {
    return null;
  }
}

/** Undefined stands for a line that is skipped. */
async function* recordsOf(path: string): AsyncGenerator<UsageRecord | undefined> {
  let isLog: boolean | undefined;
  try {
    for await (const untrimmed of linesOf(path)) {
      const line = untrimmed.trim();
      if (line === "") continue;
      const value = parsed(line);
      if (typeof value?.version === "number" && value.version > USAGE_VERSION) {
        throw new Error(
          `it has version ${value.version}, and this p4cast reads version ${USAGE_VERSION}; upgrade p4cast`,
        );
      }
      const record = usageRecordSchema.safeParse(value).data;
      isLog ||= record !== undefined || isLogStart(line);
      yield record;
    }
    if (isLog === false) throw new Error("it holds no record; give the file that the option accounting names");
  } catch (cause) {
    const problem = (cause as NodeJS.ErrnoException).code === "ENOENT" ? "no such file" : messageOf(cause);
    throw new P4castError("bad-input", `accounting log ${JSON.stringify(path)}: ${problem}`, { cause });
  }
}

/** Totals only grow, so the order of files and lines does not matter. A leave that was logged twice counts once. */
function merged(a: UsageRecord, b: UsageRecord): UsageRecord {
  const leaves = [a, b].filter(({ type }) => type === "leave").map(({ durationMs }) => durationMs);
  return {
    ...a,
    type: leaves.length > 0 ? "leave" : a.type,
    credential: a.credential ?? b.credential,
    durationMs: leaves.length > 0 ? Math.min(...leaves) : Math.max(a.durationMs, b.durationMs),
    packets: Math.max(a.packets, b.packets),
    bytes: Math.max(a.bytes, b.bytes),
  };
}

/** Several files may share sessions, as after a rotation or a takeover. */
export async function readUsage(paths: readonly string[]): Promise<UsageReport> {
  const sessions = new Map<string, UsageRecord>();
  let skippedLines = 0;
  for (const path of paths) {
    for await (const record of recordsOf(path)) {
      if (record) sessions.set(record.session, merged(sessions.get(record.session) ?? record, record));
      else skippedLines++;
    }
  }
  const totals = new Map<string, Usage>();
  for (const { type, host, credential, channel, source, group, durationMs, packets, bytes } of sessions.values()) {
    const key = JSON.stringify([host, channel, credential, source, group]);
    const zero = { sessions: 0, open: 0, durationMs: 0, packets: 0, bytes: 0 };
    const usage = totals.get(key) ?? { host, credential, channel, source, group, ...zero };
    totals.set(key, usage);
    usage.sessions++;
    if (type !== "leave") usage.open++;
    usage.durationMs += durationMs;
    usage.packets += packets;
    usage.bytes += bytes;
  }
  const order = new Intl.Collator("en", { numeric: true });
  return { receivers: [...totals].sort(([a], [b]) => order.compare(a, b)).map(([, usage]) => usage), skippedLines };
}
