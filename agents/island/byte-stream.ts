import type { Ipv4 } from "../../common/addresses.js";
import { every, type Timer } from "../runtime/clock.js";
import type { Member } from "./member.js";
import type { SessionDatagram } from "./relay.js";

// A session loses datagrams, and a file must not. So the reader of a byte stream asks its writer, by unicast, for the
// chunks that it missed. The paper has nothing like it, and datagram applications are not affected.

/** With every header, also of sealing and AODV, a chunk fits one Ethernet frame. */
export const CHUNK_BYTES = 1280;
/** How many chunks the writer keeps for repairs. It is within the window in which duplicates are recognised. */
const KEPT_CHUNKS = 16_000;
const REQUEST_BEATS = 0.1;
const CHUNKS_PER_REQUEST = 32;
/** In units of the silence that means a peer is gone: enough for any tree to be mended. */
const PATIENCE = 3;
const LEAST_PATIENCE_MS = 30_000;

/** Sends bytes as a stream that readers can complete. */
export class StreamWriter {
  private readonly kept = new Map<number, SessionDatagram>();
  private askedAt = 0;

  constructor(private readonly member: Member) {
    const { messenger } = member;
    messenger.on("repairRequest", ({ stream, sequences }, { from, isMulticast }) => {
      if (stream !== messenger.incarnation || isMulticast) return;
      const chunks = sequences.slice(0, CHUNKS_PER_REQUEST).flatMap((sequence) => this.kept.get(sequence) ?? []);
      for (const chunk of chunks) messenger.send(from, "repair", chunk);
      if (chunks.length > 0) this.askedAt = messenger.clock.now();
    });
  }

  /** At most CHUNK_BYTES. */
  write(chunk: Buffer): void {
    this.send(chunk, false);
  }

  /** Repeats the end mark, and calls back once no reader has asked for a repair for `lingerMs`. */
  end(done: () => void, lingerMs = 2 * this.member.messenger.timing.silenceMs): void {
    const { clock, timing } = this.member.messenger;
    this.askedAt = clock.now();
    this.send(Buffer.alloc(0), true);
    const timer = every(clock, timing.heartbeat / 2, () => {
      if (clock.now() - this.askedAt < lingerMs) return this.send(Buffer.alloc(0), true);
      timer.cancel();
      done();
    });
  }

  private send(payload: Buffer, isEnd: boolean): void {
    const chunk = this.member.send(payload, isEnd);
    if (!chunk) return;
    this.kept.set(chunk.sequence, chunk);
    this.kept.delete(chunk.sequence - KEPT_CHUNKS);
  }
}

export interface StreamSink {
  write(bytes: Buffer): void;
  /** `missed` counts the chunks that could not be had, also those from before this member joined. */
  end(missed: number): void;
}

/** Puts in order the first stream that a member hears, and ignores other senders. */
export class StreamReader {
  private source: { readonly origin: Ipv4; readonly stream: number } | undefined;
  private readonly early = new Map<number, SessionDatagram>();
  private next = 0;
  private highest = -1;
  private missed = 0;
  private movedAt = 0;
  private lastAsked: number | undefined;
  /** The wait doubles while requests go unanswered: if the network is full, more repairs would only fill it further. */
  private retry = { at: 0, waitMs: 0 };
  private isOver = false;
  private readonly timer: Timer;

  constructor(
    private readonly member: Member,
    private readonly sink: StreamSink,
  ) {
    member.onDatagram((chunk) => this.receive(chunk));
    this.timer = every(member.messenger.clock, member.messenger.beats(REQUEST_BEATS), () => this.askForGaps());
  }

  private receive(chunk: SessionDatagram): void {
    const { origin, stream, sequence } = chunk;
    this.source ??= { origin, stream };
    if (this.isOver || origin !== this.source.origin || stream !== this.source.stream || sequence < this.next) return;
    if (this.early.size === 0) this.movedAt = this.member.messenger.clock.now();
    this.early.set(sequence, chunk);
    this.highest = Math.max(this.highest, sequence);
    this.flush();
    while (!this.isOver && this.highest - this.next >= KEPT_CHUNKS) this.skipGap();
    // A long gap closes as fast as the answers come, not as fast as the timer asks.
    if (sequence !== this.lastAsked || this.isOver) return;
    this.retry = { at: 0, waitMs: this.retry.waitMs / 4 };
    this.askForGaps();
  }

  private flush(): void {
    for (let chunk = this.early.get(this.next); chunk && !this.isOver; chunk = this.early.get(this.next)) {
      this.early.delete(this.next++);
      this.movedAt = this.member.messenger.clock.now();
      if (chunk.payload.length > 0) this.sink.write(chunk.payload);
      if (!chunk.isEnd) continue;
      this.isOver = true;
      this.timer.cancel();
      this.sink.end(this.missed);
    }
  }

  private skipGap(): void {
    let resumeAt = this.highest;
    for (const sequence of this.early.keys()) resumeAt = Math.min(resumeAt, sequence);
    this.missed += resumeAt - this.next;
    this.next = resumeAt;
    this.flush();
  }

  private askForGaps(): void {
    const { messenger } = this.member;
    if (!this.source || this.early.size === 0) return;
    if (messenger.clock.now() - this.movedAt > Math.max(PATIENCE * messenger.timing.silenceMs, LEAST_PATIENCE_MS)) {
      while (!this.isOver && this.early.size > 0) this.skipGap();
      return;
    }
    const { clock, timing } = messenger;
    if (clock.now() < this.retry.at) return;
    const waitMs = Math.min(Math.max(2 * this.retry.waitMs, timing.heartbeat / 4), timing.silenceMs / 2);
    this.retry = { at: clock.now() + waitMs, waitMs };
    const sequences: number[] = [];
    for (let sequence = this.next; sequence < this.highest && sequences.length < CHUNKS_PER_REQUEST; sequence++) {
      if (!this.early.has(sequence)) sequences.push(sequence);
    }
    this.lastAsked = sequences.at(-1);
    messenger.send(this.source.origin, "repairRequest", { stream: this.source.stream, sequences });
  }
}
