const GREEN = 0;
const YELLOW = 1;
const RED = 2;

/** Rates are per second, in the meter's unit: packets or bytes. */
export interface MeterRates {
  readonly cir: bigint;
  readonly cburst: bigint;
  readonly pir: bigint;
  readonly pburst: bigint;
}

class TokenBucket {
  private readonly perMs: number;
  private readonly burst: number;
  private tokens: number;
  private filledAtMs = 0;

  constructor(rate: bigint, burst: bigint) {
    // -1 stands for the largest value, as it does in BMv2.
    this.perMs = Number(BigInt.asUintN(64, rate)) / 1000;
    this.burst = Number(BigInt.asUintN(32, burst));
    this.tokens = this.burst;
  }

  take(amount: number, nowMs: number): boolean {
    this.tokens = Math.min(this.burst, this.tokens + (nowMs - this.filledAtMs) * this.perMs);
    this.filledAtMs = nowMs;
    if (this.tokens < amount) return false;
    this.tokens -= amount;
    return true;
  }
}

/** The two-rate three-colour marker of RFC 2698. */
export class Meter {
  readonly rates: MeterRates;
  private readonly committed: TokenBucket;
  private readonly peak: TokenBucket;

  constructor(rates: MeterRates) {
    this.rates = rates;
    this.committed = new TokenBucket(rates.cir, rates.cburst);
    this.peak = new TokenBucket(rates.pir, rates.pburst);
  }

  mark(amount: number, nowMs: number = performance.now()): number {
    if (!this.peak.take(amount, nowMs)) return RED;
    return this.committed.take(amount, nowMs) ? GREEN : YELLOW;
  }
}
