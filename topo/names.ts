import { quote } from "./input/place.js";

/** Two names and `--.pcap` must fit in a file name of 255 bytes. */
const MAX_NAME_BYTES = 100;

/** Scripts read our JSON into plain objects, where these keys already mean something. */
export function isReservedName(name: string): boolean {
  return name in Object.prototype;
}

/** Names become file names, such as `A--B.pcap`, and words in the shell. */
export function nameProblem(name: string): string | undefined {
  const refusal = `${quote(name)} cannot be a name`;
  if (isReservedName(name)) return `${refusal}: it is reserved; choose another`;
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `${refusal}: it is longer than ${MAX_NAME_BYTES} bytes`;
  if (name.includes("--")) return `${refusal}: "--" separates the two ends of a link in capture files`;
  if (/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_.-]*$/u.test(name)) return undefined;
  return `${refusal}: start with a letter or digit, and go on with letters, digits, "_", "." and "-"`;
}

/** Names with the same key would share a capture file on macOS and Windows. */
export function nameKey(name: string): string {
  return name.toLowerCase();
}

/** Makes any text fit to follow the first letter of a name. */
export function nameSuffix(text: string): string {
  const letters = [...text.slice(0, MAX_NAME_BYTES).normalize("NFC")];
  while (Buffer.byteLength(letters.join("")) > MAX_NAME_BYTES - 10) letters.pop();
  return letters.join("").replace(/[^\p{L}\p{M}\p{N}_.-]+|-{2,}/gu, "_");
}

/** Mininet's order, in which s2 comes before s10. */
export function compareNaturally(left: string, right: string): number {
  const [leftParts, rightParts] = [left.split(/(\d+)/), right.split(/(\d+)/)];
  for (const [index, part] of leftParts.entries()) {
    const other = rightParts[index];
    if (other === undefined) return 1;
    const order = index % 2 === 1 ? Number(part) - Number(other) : Number(part > other) - Number(part < other);
    if (order !== 0) return order;
  }
  return leftParts.length - rightParts.length;
}
