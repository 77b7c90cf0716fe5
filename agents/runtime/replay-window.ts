/** Tells the first sight of a counter from a repeat, for counters that arrive roughly in order. */
export class ReplayWindow {
  private readonly bits: Uint8Array;
  private highest = -1;

  /** `size`, a multiple of 8, is how far behind the highest counter another may still arrive. */
  constructor(private readonly size: number) {
    this.bits = new Uint8Array(size / 8);
  }

  /** True once for each counter. False for one too far behind to tell. */
  admit(counter: number): boolean {
    if (counter <= this.highest - this.size) return false;
    if (counter - this.highest >= this.size) this.bits.fill(0);
    else for (let skipped = this.highest + 1; skipped <= counter; skipped++) this.mark(skipped, false);
    this.highest = Math.max(this.highest, counter);
    return !this.mark(counter, true);
  }

  /** Gives what the bit was. */
  private mark(counter: number, seen: boolean): boolean {
    const slot = counter % this.size;
    const [byte, mask] = [this.bits[slot >> 3] ?? 0, 1 << (slot & 7)];
    this.bits[slot >> 3] = seen ? byte | mask : byte & ~mask;
    return (byte & mask) !== 0;
  }
}
