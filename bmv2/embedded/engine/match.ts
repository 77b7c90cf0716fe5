import { lowMask, type Words } from "./words.js";

export interface KeyField {
  readonly kind: "exact" | "lpm" | "ternary" | "range";
  readonly width: number;
  /** The bits of the field that take part in the key. */
  readonly significant: Words;
}

interface Masked {
  readonly value: Words;
  readonly mask: Words;
}

interface Range {
  readonly low: Words;
  readonly high: Words;
}

/** What an entry asks of one field. Undefined accepts anything. */
export type Condition = Masked | Range | undefined;

/** What an entry asks of a whole key, whose fields' words follow one another. */
export interface Match extends Masked {
  readonly ranges: readonly (Range & { readonly start: number })[];
  /** The highest wins. In a table without priorities, it is the number of bits that must agree. */
  readonly rank: number;
}

const NO_RANGES: Match["ranges"] = [];

export function needsPriority(key: readonly KeyField[]): boolean {
  return key.some(({ kind }) => kind === "ternary" || kind === "range");
}

export function exactly(value: Words, width: number): Condition {
  return prefixOf(value, width, width);
}

export function prefixOf(value: Words, width: number, length: number): Masked {
  return { value, mask: value.map((_, at) => lowMask(width - 32 * at) & ~lowMask(width - length - 32 * at)) };
}

export function countOnes(words: Words): number {
  let ones = 0;
  for (const word of words) {
    const pairs = word - ((word >>> 1) & 0x5555_5555);
    const nibbles = (pairs & 0x3333_3333) + ((pairs >>> 2) & 0x3333_3333);
    ones += Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f_0f0f, 0x0101_0101) >>> 24;
  }
  return ones;
}

export function matchOf(key: readonly KeyField[], conditions: readonly Condition[], priority: number): Match {
  const value: number[] = [];
  const mask: number[] = [];
  let ranges = NO_RANGES;
  for (const [position, { significant }] of key.entries()) {
    const condition = conditions[position];
    if (condition && "low" in condition) ranges = [...ranges, { ...condition, start: value.length }];
    const masked = condition && "mask" in condition ? condition : undefined;
    for (let at = 0; at < significant.length; at++) {
      const bits = masked?.mask[at] ?? 0;
      mask.push(bits);
      value.push((masked?.value[at] ?? 0) & bits & (significant[at] as number));
    }
  }
  // An array that has been pushed to keeps room for 16 more, and a table may hold very many of these.
  return { value: value.slice(), mask: mask.slice(), ranges, rank: needsPriority(key) ? priority : countOnes(mask) };
}

/** The inverse of `matchOf`. */
export function conditionsOf(key: readonly KeyField[], match: Match): Condition[] {
  let end = 0;
  return key.map(({ kind, significant }) => {
    const start = end;
    end += significant.length;
    if (kind === "range") return match.ranges.find((range) => range.start === start);
    const mask = match.mask.slice(start, end);
    return kind === "exact" || mask.some(Boolean) ? { value: match.value.slice(start, end), mask } : undefined;
  });
}
