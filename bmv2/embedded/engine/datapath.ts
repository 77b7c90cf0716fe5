// The v1model architecture: the way of a packet and its copies between the program's stages.
import type { Program } from "../compile/program.js";
import { DROP_PORT, SLOT } from "../program/layout.js";
import type { Replica, SwitchState } from "./state.js";
import { PacketFault } from "./support.js";
import type { Words } from "./words.js";

const INSTANCE = {
  normal: 0,
  ingressClone: 1,
  egressClone: 2,
  recirculated: 4,
  replicated: 5,
  resubmitted: 6,
} as const;
/** Ends a program that resubmits, recirculates or clones for ever. */
const MAX_PASSES = 100_000;
const MAX_SPARE_SNAPSHOTS = 64;
const NO_SLOTS: readonly number[] = [];

export type Output =
  { readonly port: number; readonly frame: Buffer } | { readonly digest: string; readonly values: readonly Words[] };

/** A packet that waits for ingress, for egress at one port, or for egress once for each replica. */
interface Waiting {
  readonly words: Int32Array;
  readonly frame: Buffer;
  readonly destination: "ingress" | number | readonly Replica[];
}

/** Calls nothing outside itself while a packet is under way, so switches can share a program and its working words. */
export class Datapath {
  private readonly program: Program;
  private readonly state: SwitchState;
  private readonly words: Int32Array;
  private readonly startedAtMs = performance.now();
  private readonly spare: Int32Array[] = [];
  private waiting: Waiting[] = [];
  private outputs: Output[] = [];
  private passes = 0;

  constructor(program: Program, state: SwitchState) {
    this.program = program;
    this.state = state;
    this.words = program.words;
  }

  /** Runs a frame and all its copies to their end. */
  process(port: number, frame: Buffer): readonly Output[] {
    const { program, words } = this;
    const outputs: Output[] = [];
    this.outputs = outputs;
    this.passes = 0;
    program.stages.use(this.state);
    words.fill(0);
    this.arrive(port, frame.length, frame.length);
    program.standard.ingressPort.write(port);
    program.standard.ingressTime?.write(this.microseconds());
    try {
      this.ingress(frame);
      if (this.waiting.length > 0) this.drain();
    } catch (error) {
      this.waiting = [];
      if (!(error instanceof PacketFault)) throw error;
      this.state.log(`dropped a packet from port ${port}: ${error.message}`);
    }
    return outputs;
  }

  private arrive(port: number, length: number, ingressLength: number): void {
    this.words[SLOT.ingressPort] = port;
    this.words[SLOT.ingressLength] = ingressLength;
    this.words[SLOT.packetLength] = length;
    this.program.standard.packetLength.write(length);
  }

  private drain(): void {
    for (const { words, frame, destination } of this.waiting) {
      if (typeof destination === "object") {
        for (const { port, instance } of destination) {
          this.words.set(words);
          this.program.standard.egressRid.write(instance);
          this.egress(port, frame);
        }
      } else {
        this.words.set(words);
        if (destination === "ingress") this.ingress(frame);
        else this.egress(destination, frame);
      }
      this.release(words);
    }
    this.waiting = [];
  }

  private ingress(frame: Buffer): void {
    const { words } = this;
    const { stages, standard } = this.program;
    this.countPass();
    stages.parse(frame);
    standard.parserError.write(words[SLOT.parserError] as number);
    standard.checksumError.write(words[SLOT.checksumError] as number);
    stages.ingress();
    words[SLOT.exit] = 0;

    if (words[SLOT.clone] !== 0) this.clone(frame, INSTANCE.ingressClone);
    if (words[SLOT.digest] !== 0) this.digest();
    const group = standard.multicastGroup.read();
    const port = standard.egressSpec.read();
    if (words[SLOT.resubmit] !== 0) {
      this.restart(frame, INSTANCE.resubmitted, words[SLOT.resubmit] as number);
    } else if (group !== 0) {
      standard.instanceType.write(INSTANCE.replicated);
      this.replicate(frame, this.state.multicastGroups.get(group));
    } else if (port !== DROP_PORT) {
      standard.instanceType.write(INSTANCE.normal);
      if (this.waiting.length === 0) this.egress(port, frame);
      else this.waiting.push({ words: this.snapshot(), frame, destination: port });
    }
  }

  private egress(port: number, frame: Buffer): void {
    const { words } = this;
    const { stages, standard } = this.program;
    this.countPass();
    // A port has one queue, as it has by default in BMv2.
    if (standard.priority.read() !== 0) return;
    standard.enqueueTime?.write(this.microseconds());
    standard.egressTime?.write(this.microseconds());
    standard.egressPort.write(port);
    standard.egressSpec.write(DROP_PORT + 1);
    standard.packetLength.write(words[SLOT.packetLength] as number);
    stages.egress(frame);

    if (words[SLOT.clone] !== 0) this.clone(frame, INSTANCE.egressClone);
    if (standard.egressSpec.read() === DROP_PORT) return;
    const result = stages.deparse();
    const truncate = words[SLOT.truncate] as number;
    if (words[SLOT.recirculate] !== 0) this.restart(result, INSTANCE.recirculated, words[SLOT.recirculate] as number);
    else this.outputs.push({ port, frame: truncate === 0 ? result : result.subarray(0, truncate - 1) });
  }

  private replicate(frame: Buffer, replicas: readonly Replica[] | undefined): void {
    if (replicas === undefined) return;
    for (let slot: number = SLOT.exit; slot < SLOT.end; slot++) this.words[slot] = 0;
    this.waiting.push({ words: this.snapshot(), frame, destination: replicas });
  }

  /** An ingress clone has the headers as they arrived, and an egress clone has them as they are now. */
  private clone(frame: Buffer, instance: number): void {
    const { words, program } = this;
    const replicas = this.state.cloneSessions.get((words[SLOT.clone] as number) - 1);
    words[SLOT.clone] = 0;
    if (replicas === undefined) return;
    const original = this.snapshot();
    if (instance === INSTANCE.ingressClone) {
      const port = original[SLOT.ingressPort] as number;
      words.fill(0);
      this.arrive(port, frame.length, original[SLOT.ingressLength] as number);
      program.standard.ingressPort.write(port);
      program.stages.parse(frame);
    }
    words.fill(0, SLOT.end, program.metadataEnd);
    this.preserve(original, original[SLOT.cloneList] as number, instance);
    this.replicate(frame, replicas);
    words.set(original);
    this.release(original);
  }

  private restart(frame: Buffer, instance: number, fieldList: number): void {
    const original = this.snapshot();
    this.words.fill(0);
    this.preserve(original, fieldList, instance);
    this.arrive(original[SLOT.ingressPort] as number, frame.length, frame.length);
    this.waiting.push({ words: this.snapshot(), frame, destination: "ingress" });
    this.release(original);
  }

  private preserve(original: Int32Array, fieldList: number, instance: number): void {
    for (const slot of this.program.fieldLists.get(fieldList) ?? NO_SLOTS) this.words[slot] = original[slot] as number;
    this.program.standard.instanceType.write(instance);
  }

  private digest(): void {
    const digest = this.program.digests.get(this.words[SLOT.digest] as number);
    if (digest) this.outputs.push({ digest: digest.name, values: digest.fields.map((read) => read()) });
  }

  private snapshot(): Int32Array {
    const copy = this.spare.pop() ?? new Int32Array(this.words.length);
    copy.set(this.words);
    return copy;
  }

  private release(snapshot: Int32Array): void {
    if (this.spare.length < MAX_SPARE_SNAPSHOTS) this.spare.push(snapshot);
  }

  private countPass(): void {
    if (++this.passes > MAX_PASSES) throw new PacketFault(`it and its copies made over ${MAX_PASSES} passes`);
  }

  private microseconds(): number {
    return Math.floor((performance.now() - this.startedAtMs) * 1000);
  }
}
