import type { TableEntry } from "../p4/runtime/generated/p4runtime.js";

export const LAB_CPU_PORT = 510;

/** The receiver may keep the frame, and must not change it. */
export type FrameHandler = (port: number, frame: Buffer) => void;

/** A switch of any kind, as the lab sees it. It starts blank: its controller gives it a pipeline. */
export interface RunningSwitch {
  /** Where it serves P4Runtime, as host:port. */
  readonly grpcAddress: string;
  readonly deviceId: number;
  /** Hands it a frame as if it had arrived on a port. */
  inject(port: number, frame: Buffer): void;
  /** @internal For a switch that can tell: like `inject`, and gives the entries that the frame and its copies hit. */
  injectTraced?(port: number, frame: Buffer): TableEntry[];
  /** For a switch that takes frames slowly: how many are waiting to be handed to it. */
  backlog?(): number;
  /** Ends it at once, as a power cut would, and frees its addresses. Safe to call again. */
  stop(): Promise<void>;
}

export interface SwitchSpec {
  readonly name: string;
  readonly deviceId: number;
  /** Left out, there is no CPU port. */
  readonly cpuPort?: number;
  /** Left out, a free port on loopback. */
  readonly grpcAddress?: string;
  /** BMv2 opens its data plane a moment after its first pipeline. With this, frames wait for that and are not lost. */
  readonly holdsFrames?: boolean;
  /** Called with each frame that leaves a data port, possibly from inside `inject`. */
  readonly onFrame: FrameHandler;
  /** Called if it ends without being stopped, as a process can. */
  readonly onCrash?: (lastWords: string) => void;
}

export type StartSwitch = (spec: SwitchSpec) => Promise<RunningSwitch>;
