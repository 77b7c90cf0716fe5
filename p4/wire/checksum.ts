/** The Internet checksum (RFC 1071). It is 0 over bytes that include their own valid checksum. */
export function internetChecksum(bytes: Buffer, start = 0, end = bytes.length, initialSum = 0): number {
  let sum = initialSum;
  let offset = start;
  for (; offset + 1 < end; offset += 2) sum += ((bytes[offset] as number) << 8) | (bytes[offset + 1] as number);
  if (offset < end) sum += (bytes[offset] as number) << 8;
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return ~sum & 0xffff;
}
