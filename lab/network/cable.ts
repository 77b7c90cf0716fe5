import { type Random, seededRandom } from "../../common/random.js";
import { isProbe } from "../../p4/wire/ethernet.js";
import type { Link } from "../../topo/model.js";
import type { FrameQueue } from "./frame-queue.js";

/** A frame as it is put on a wire, which may yet lose it. `from` and `to` name switches or hosts. */
export interface WireFrame {
  readonly from: string;
  readonly to: string;
  readonly frame: Buffer;
  /** Only between two switches. */
  readonly link?: Link;
}

export interface CableEnd {
  readonly name: string;
  isUp(): boolean;
  receive(frame: Buffer): void;
}

/** What all cables of a network share. */
export interface Medium {
  readonly queue: FrameQueue;
  readonly random: Random;
  observe(frame: WireFrame): void;
}

export function forkRandom(random: Random): Random {
  return seededRandom(random() * 2 ** 32);
}

/** Carries frames both ways, in order, with its link's delay and loss. */
export class Cable {
  readonly sendFromA: (frame: Buffer) => void;
  readonly sendFromB: (frame: Buffer) => void;
  private intact = true;
  /** A frame is lost if the cable was cut while it travelled, even if it is whole again. */
  private cuts = 0;

  constructor(
    private readonly a: CableEnd,
    private readonly b: CableEnd,
    private readonly medium: Medium,
    private readonly link?: Link,
  ) {
    this.sendFromA = this.direction(a, b);
    this.sendFromB = this.direction(b, a);
  }

  get isUp(): boolean {
    return this.intact && this.a.isUp() && this.b.isUp();
  }

  cut(): void {
    this.intact = false;
    this.cuts++;
  }

  mend(): void {
    this.intact = true;
  }

  private direction(from: CableEnd, to: CableEnd): (frame: Buffer) => void {
    const { link, medium } = this;
    const { loss = 0, delayMs = 0 } = link ?? {};
    // Probes draw their own numbers, so a seed loses the same data frames however the two interleave.
    const [dataRandom, probeRandom] = [forkRandom(medium.random), forkRandom(medium.random)];
    return (frame) => {
      if (!this.isUp) return;
      medium.observe({ from: from.name, to: to.name, frame, link });
      const background = isProbe(frame);
      if (loss > 0 && (background ? probeRandom : dataRandom)() < loss) return;
      const { cuts } = this;
      const arrive = (): void => {
        if (cuts === this.cuts && to.isUp()) to.receive(frame);
      };
      medium.queue.add({ arrive, background }, delayMs);
    };
  }
}
