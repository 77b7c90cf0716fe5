const INITIAL_BYTES = 1024;
/** A tag and a varint of 32 bits. */
const MAX_HEAD_BYTES = 6;
const VARINT = 0;
const LENGTH_DELIMITED = 2;

/**
 * Writes protobuf fields, with numbers below 16, straight into one buffer. The generated encoders need an object for
 * every nested message and a buffer for every value, which takes longer than BMv2 needs to insert the entry.
 */
export class ProtoWriter {
  #bytes = Buffer.allocUnsafe(INITIAL_BYTES);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  slice(start = 0, end = this.#length): Buffer {
    return this.#bytes.subarray(start, end);
  }

  uint32(field: number, value: number): void {
    this.#head(field, VARINT, value, 0);
  }

  bytes(field: number, value: Uint8Array): void {
    this.#head(field, LENGTH_DELIMITED, value.length, value.length);
    this.#bytes.set(value, this.#length);
    this.#length += value.length;
  }

  /** A field of bytes that holds a number, big-endian. It must fit. */
  bitstring(field: number, value: number | bigint, bitwidth: number): void {
    const size = (bitwidth + 7) >> 3;
    this.#head(field, LENGTH_DELIMITED, size, size);
    const start = this.#length;
    this.#length += size;
    if (typeof value === "bigint") {
      this.#bytes.write(value.toString(16).padStart(2 * size, "0"), start, "hex");
      return;
    }
    for (let at = this.#length - 1, rest = value; at >= start; at--, rest = Math.floor(rest / 256)) {
      this.#bytes[at] = rest;
    }
  }

  /** Begins a nested message. `close` takes the result. */
  open(field: number): number {
    this.#head(field, LENGTH_DELIMITED, 0, 0);
    return this.#length;
  }

  close(start: number): void {
    const size = this.#length - start;
    // `open` left one byte for the size, which is nearly always enough.
    if (size > 0x7f) {
      const more = Math.ceil((32 - Math.clz32(size)) / 7) - 1;
      this.#reserve(more);
      this.#bytes.copyWithin(start + more, start, this.#length);
      this.#length += more;
    }
    this.#varint(start - 1, size);
  }

  #head(field: number, wireType: number, value: number, following: number): void {
    this.#reserve(MAX_HEAD_BYTES + following);
    this.#bytes[this.#length] = (field << 3) | wireType;
    this.#length = this.#varint(this.#length + 1, value);
  }

  /** Returns where it ends. */
  #varint(start: number, value: number): number {
    let at = start;
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.#bytes[at++] = rest | 0x80;
    this.#bytes[at] = rest;
    return at + 1;
  }

  #reserve(size: number): void {
    if (this.#length + size <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.#length + size));
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
  }
}
