/** Half of BMv2's egress queue, which drops what does not fit. */
const WINDOW_FRAMES = 32;
/** A switch that has been silent this long has dropped or punted the frames that did not come out. */
const QUIET_MS = 10;
const MAX_WAITING_FRAMES = 16_384;

/**
 * Feeds a real switch no faster than frames come out of it. BMv2 acknowledges nothing, so the frames that it still
 * holds are estimated: those that went in, less those that left its busiest port.
 */
export class FramePacer<Frame> {
  private readonly waiting: Frame[] = [];
  private readonly outputsByPort = new Map<number, number>();
  private inputs = 0;
  private outputs = 0;
  private activeMs = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly write: (frame: Frame) => void) {}

  get backlog(): number {
    return this.waiting.length;
  }

  add(frame: Frame): void {
    if (this.waiting.length < MAX_WAITING_FRAMES) this.waiting.push(frame);
    this.release();
  }

  noteOutput(port: number): void {
    const count = (this.outputsByPort.get(port) ?? 0) + 1;
    this.outputsByPort.set(port, count);
    this.outputs = Math.max(this.outputs, count);
    this.activeMs = performance.now();
    if (this.outputs >= this.inputs) this.forgetCounts();
    this.release();
  }

  close(): void {
    this.waiting.length = 0;
    clearTimeout(this.timer);
  }

  private forgetCounts(): void {
    this.inputs = 0;
    this.outputs = 0;
    this.outputsByPort.clear();
  }

  private release(): void {
    for (const frame of this.waiting.splice(0, WINDOW_FRAMES - (this.inputs - this.outputs))) {
      this.inputs++;
      this.activeMs = performance.now();
      this.write(frame);
    }
    if (this.waiting.length === 0 || this.timer) return;
    // Timers run before sockets are read. Looking after them keeps our own delay from passing for silence.
    const waitMs = Math.max(0, this.activeMs + QUIET_MS - performance.now());
    this.timer = setTimeout(() => setImmediate(() => this.checkSilence()), waitMs);
  }

  private checkSilence(): void {
    this.timer = undefined;
    if (performance.now() - this.activeMs >= QUIET_MS) this.forgetCounts();
    this.release();
  }
}
