import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pcapFileHeader } from "../../bmv2/embedded/pcap.js";
import { atExit } from "../../bmv2/system/at-exit.js";
import { messageOf, P4castError } from "../../common/errors.js";
import { isProbe } from "../../p4/wire/ethernet.js";
import type { Link, Topology } from "../../topo/model.js";
import type { WireFrame } from "./cable.js";

const FLUSH_MS = 200;
const FLUSH_BYTES = 8 * 2 ** 20;

function words(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(values.length * 4);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, index * 4);
  return bytes;
}

/**
 * Writes a pcap file for each host and for each pair of linked switches. Files are open only while whole records
 * are appended, so they are valid whenever the process ends, and a large lab needs no more descriptors than a small one.
 */
export class Capture {
  private readonly paths = new Map<Link | string, string>();
  private readonly unwritten = new Map<string, Buffer[]>();
  private unwrittenBytes = 0;
  private failure: P4castError | undefined;
  private readonly timer: NodeJS.Timeout;
  private readonly cancelAtExit: () => void;

  constructor(
    private readonly folder: string,
    { hosts, links }: Topology,
  ) {
    const pathOf = (name: string): string => join(folder, `${name.replace(/[/\\]/g, "_")}.pcap`);
    const linkPaths = new Set<string>();
    for (const { name } of hosts) this.paths.set(name, pathOf(name));
    for (const link of links) {
      const reversed = pathOf(`${link.b}--${link.a}`);
      const path = linkPaths.has(reversed) ? reversed : pathOf(`${link.a}--${link.b}`);
      linkPaths.add(path);
      this.paths.set(link, path);
    }
    try {
      mkdirSync(folder, { recursive: true });
      for (const path of new Set(this.paths.values())) writeFileSync(path, pcapFileHeader());
    } catch (cause) {
      const message = `cannot write captures to ${folder} (${messageOf(cause)}); give --pcap a folder that you may write`;
      throw new P4castError("bad-input", message, { cause });
    }
    this.timer = setInterval(() => this.flush(), FLUSH_MS).unref();
    this.cancelAtExit = atExit(() => this.flush());
  }

  record({ from, to, frame, link }: WireFrame): void {
    const path = this.paths.get(link ?? from) ?? this.paths.get(to);
    if (path === undefined || isProbe(frame) || this.failure) return;
    const microseconds = Math.floor((performance.timeOrigin + performance.now()) * 1000);
    const chunks = this.unwritten.get(path) ?? [];
    this.unwritten.set(path, chunks);
    chunks.push(words(Math.floor(microseconds / 1e6), microseconds % 1e6, frame.length, frame.length), frame);
    this.unwrittenBytes += frame.length;
    if (this.unwrittenBytes > FLUSH_BYTES) this.flush();
  }

  /** Throws if any write failed: the lab goes on without its capture, but must not end as if it had one. */
  close(): void {
    clearInterval(this.timer);
    this.cancelAtExit();
    this.flush();
    if (this.failure) throw this.failure;
  }

  private flush(): void {
    try {
      for (const [path, chunks] of this.unwritten) appendFileSync(path, Buffer.concat(chunks));
    } catch (cause) {
      const message = `the captures in ${this.folder} are incomplete: ${messageOf(cause)}`;
      this.failure = new P4castError("missing-tool", message, { cause });
    }
    this.unwritten.clear();
    this.unwrittenBytes = 0;
  }
}
