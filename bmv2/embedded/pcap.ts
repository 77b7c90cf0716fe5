// Classic pcap files of Ethernet frames, read and written a chunk at a time.
import { closeSync, openSync, readSync, writeFileSync } from "node:fs";
import { messageOf, P4castError } from "../../common/errors.js";

const MAGIC = { microseconds: 0xa1b2_c3d4, nanoseconds: 0xa1b2_3c4d, pcapng: 0x0a0d_0d0a } as const;
const SNAP_LENGTH = 262_144;
const LINK_TYPE = { none: 0, ethernet: 1 } as const;
const FILE_HEADER_BYTES = 24;
const RECORD_HEADER_BYTES = 16;
const CHUNK_BYTES = 2 ** 18;

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function onFile<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new P4castError("bad-input", `${path}: ${messageOf(cause)}`, { cause });
  }
}

/** Version 2.4, with times in microseconds. */
export function pcapFileHeader(): Buffer {
  const header = Buffer.alloc(FILE_HEADER_BYTES);
  const words = [MAGIC.microseconds, 0x0004_0002, 0, 0, SNAP_LENGTH, LINK_TYPE.ethernet];
  for (const [index, word] of words.entries()) header.writeUInt32LE(word, 4 * index);
  return header;
}

export class PcapReader {
  /** Of the frame that `next` gave last. */
  microseconds = 0;
  private readonly file: number;
  private chunk: Buffer = Buffer.alloc(0);
  private view = viewOf(this.chunk);
  private at = 0;
  private littleEndian = true;
  private ticksInAMicrosecond = 1;

  constructor(private readonly path: string) {
    this.file = onFile(path, () => openSync(path, "r"));
    try {
      this.readFileHeader();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Undefined at the end. The frame stays valid. */
  next(): Buffer | undefined {
    if (!this.holds(1)) return undefined;
    if (!this.holds(RECORD_HEADER_BYTES)) this.refuse("it ends inside a frame");
    const length = this.word(8);
    if (length > SNAP_LENGTH) this.refuse(`it is damaged: a frame claims ${length} bytes`);
    if (length < this.word(12)) this.refuse("a frame was captured in part; capture whole frames, as with tcpdump -s 0");
    if (!this.holds(RECORD_HEADER_BYTES + length)) this.refuse("it ends inside a frame");
    this.microseconds = this.word(0) * 1e6 + this.word(4) / this.ticksInAMicrosecond;
    this.at += RECORD_HEADER_BYTES + length;
    return this.chunk.subarray(this.at - length, this.at);
  }

  close(): void {
    closeSync(this.file);
  }

  private readFileHeader(): void {
    if (!this.holds(FILE_HEADER_BYTES)) this.refuse("it is too short to be a pcap file");
    const isPcap = (): boolean => this.word(0) === MAGIC.microseconds || this.word(0) === MAGIC.nanoseconds;
    if (this.word(0) === MAGIC.pcapng) this.refuse("it is pcapng; convert it with editcap -F pcap");
    this.littleEndian = isPcap();
    if (!isPcap()) this.refuse("it is not a pcap file");
    if (this.word(0) === MAGIC.nanoseconds) this.ticksInAMicrosecond = 1000;
    // BMv2 writes its Ethernet frames under link type 0.
    const linkType = this.word(20);
    if (linkType !== LINK_TYPE.ethernet && linkType !== LINK_TYPE.none) {
      this.refuse(`its link type is ${linkType}; capture on one Ethernet interface`);
    }
    this.at = FILE_HEADER_BYTES;
  }

  private word(offset: number): number {
    return this.view.getUint32(this.at + offset, this.littleEndian);
  }

  private holds(bytes: number): boolean {
    return this.at + bytes <= this.chunk.length || this.refill(bytes);
  }

  private refill(bytes: number): boolean {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES + bytes);
    let length = this.chunk.copy(chunk, 0, this.at);
    for (let read = 1; read > 0 && length < bytes; length += read) {
      read = onFile(this.path, () => readSync(this.file, chunk, length, chunk.length - length, null));
    }
    this.chunk = chunk.subarray(0, length);
    this.view = viewOf(this.chunk);
    this.at = 0;
    return length >= bytes;
  }

  private refuse(cause: string): never {
    throw new P4castError("bad-input", `${this.path}: ${cause}`);
  }
}

export class PcapWriter {
  private readonly file: number;
  private chunk: Buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  private view = viewOf(this.chunk);
  private length = 0;

  /** Replaces the file. */
  constructor(private readonly path: string) {
    this.file = onFile(path, () => openSync(path, "w"));
    this.length = pcapFileHeader().copy(this.chunk);
    this.flush();
  }

  write(frame: Buffer, microseconds: number): void {
    const size = RECORD_HEADER_BYTES + frame.length;
    if (this.length + size > this.chunk.length) this.flush();
    if (size > this.chunk.length) {
      this.chunk = Buffer.allocUnsafe(size);
      this.view = viewOf(this.chunk);
    }
    const { view, length: at } = this;
    const seconds = Math.floor(microseconds / 1e6);
    view.setUint32(at, seconds, true);
    view.setUint32(at + 4, microseconds - seconds * 1e6, true);
    view.setUint32(at + 8, frame.length, true);
    view.setUint32(at + 12, frame.length, true);
    this.chunk.set(frame, at + RECORD_HEADER_BYTES);
    this.length += size;
  }

  flush(): void {
    const bytes = this.chunk.subarray(0, this.length);
    this.length = 0;
    if (bytes.length > 0) onFile(this.path, () => writeFileSync(this.file, bytes));
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.file);
    }
  }
}
