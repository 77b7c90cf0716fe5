import { existsSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { P4castError } from "../../common/errors.js";
import type { FrameHandler } from "../running-switch.js";
import { PcapReader, PcapWriter } from "./pcap.js";

/** Between turns the switch serves P4Runtime. */
const FRAMES_IN_A_TURN = 4096;

interface Input {
  readonly port: number;
  readonly reader: PcapReader;
  frame: Buffer | undefined;
}

/** Ports that read NAME_in.pcap and write NAME_out.pcap, as BMv2's do with `--use-files`. */
export class FilePorts {
  written = 0;
  /** Rejects when a file cannot be written. */
  readonly failure: Promise<never>;
  private fail: (error: unknown) => void = () => {};
  private readonly inputs: Input[] = [];
  private readonly outputs = new Map<number, PcapWriter>();
  private readonly originMs = performance.timeOrigin;
  private flushing: NodeJS.Immediate | undefined;

  /** `names` is by port. A port needs no input, as long as one has it. */
  constructor(names: ReadonlyMap<number, string>) {
    this.failure = new Promise((_, reject) => {
      this.fail = reject;
    });
    for (const [port, name] of names) {
      if (!existsSync(`${name}_in.pcap`)) continue;
      const reader = new PcapReader(`${name}_in.pcap`);
      this.inputs.push({ port, reader, frame: reader.next() });
    }
    if (this.inputs.length === 0) {
      const wanted = [...names.values()].map((name) => `${name}_in.pcap`).join(" or ");
      throw new P4castError("bad-input", `there is no file to read: expected ${wanted}`);
    }
    for (const [port, name] of names) this.outputs.set(port, new PcapWriter(`${name}_out.pcap`));
  }

  /** A frame for a port without a file is lost. */
  readonly transmit: FrameHandler = (port, frame) => {
    const output = this.outputs.get(port);
    if (!output) return;
    this.flushing ??= setImmediate(() => this.flush());
    try {
      output.write(frame, (this.originMs + performance.now()) * 1000);
      this.written++;
    } catch (error) {
      this.fail(error);
    }
  };

  /** Hands over the frames of all inputs, in the order of their times and without the pauses. Returns how many. */
  async play(inject: FrameHandler, signal: AbortSignal): Promise<number> {
    let count = 0;
    for (let more = true; more && !signal.aborted; await nextTurn()) {
      const played = this.playSome(inject);
      count += played;
      more = played === FRAMES_IN_A_TURN;
    }
    return count;
  }

  close(): void {
    clearImmediate(this.flushing);
    for (const { reader } of this.inputs.splice(0)) reader.close();
    for (const output of this.outputs.values()) output.close();
    this.outputs.clear();
  }

  private playSome(inject: FrameHandler): number {
    for (let count = 0; count < FRAMES_IN_A_TURN; count++) {
      let first: Input | undefined;
      for (const input of this.inputs) {
        if (input.frame && (!first || input.reader.microseconds < first.reader.microseconds)) first = input;
      }
      if (!first?.frame) return count;
      inject(first.port, first.frame);
      first.frame = first.reader.next();
    }
    return FRAMES_IN_A_TURN;
  }

  private flush(): void {
    this.flushing = undefined;
    try {
      for (const output of this.outputs.values()) output.flush();
    } catch (error) {
      this.fail(error);
    }
  }
}
