// Sequence numbers wrap at 32 bits, and are compared by their signed difference (RFC 3561, section 6.1).

export function nextSequence(sequence: number): number {
  return (sequence + 1) >>> 0;
}

export function isNewer(sequence: number, than: number): boolean {
  return ((sequence - than) | 0) > 0;
}

export function newest(known: number, other: number | undefined): number;
export function newest(known: number | undefined, other: number | undefined): number | undefined;
export function newest(known: number | undefined, other: number | undefined): number | undefined {
  return known === undefined || (other !== undefined && isNewer(other, known)) ? other : known;
}
