import { readFileSync, statSync } from "node:fs";
import { type Ipv4, parseIpv4 } from "./addresses.js";
import { messageOf, P4castError } from "./errors.js";

const MAX_FILE_BYTES = 2 ** 20;

export interface KeyFile {
  /** For every peer that has no line of its own. */
  readonly common?: Buffer;
  readonly byPeer: ReadonlyMap<Ipv4, Buffer>;
  /** Whether other users of this machine can read it. */
  readonly isExposed: boolean;
}

/** Each line is `KEY` or `ADDRESS KEY`, and `#` begins a comment. Messages never quote a line: it may be secret. */
export function readKeyFile(path: string): KeyFile {
  const refuse = (problem: string): P4castError =>
    new P4castError("bad-input", `key file ${JSON.stringify(path)}: ${problem}`);
  const { text, isExposed } = readSmallFile(path, refuse);
  const byPeer = new Map<Ipv4, Buffer>();
  let common: Buffer | undefined;
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const [hex, address, ...excess] = line.replace(/#.*/, "").trim().split(/\s+/).reverse();
    if (!hex) continue;
    const peer = address === undefined ? undefined : parseIpv4(address);
    if (!/^[0-9a-f]{64}$/i.test(hex) || excess.length > 0 || (address !== undefined && peer === undefined)) {
      throw refuse(`line ${index + 1} must be 64 hexadecimal digits, alone or after a peer's IPv4 address`);
    }
    if (peer === undefined ? common : byPeer.has(peer)) {
      throw refuse(`line ${index + 1} is a second key for ${address ?? "all peers"}; keep one`);
    }
    if (peer === undefined) common = Buffer.from(hex, "hex");
    else byPeer.set(peer, Buffer.from(hex, "hex"));
  }
  if (!common && byPeer.size === 0) throw refuse("it holds no key; make one with p4cast agent keygen");
  return { common, byPeer, isExposed };
}

function readSmallFile(path: string, refuse: (problem: string) => Error): { text: string; isExposed: boolean } {
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= MAX_FILE_BYTES) {
      const bytes = readFileSync(path);
      // PowerShell's redirection writes UTF-16.
      const text = bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8");
      return { text, isExposed: process.platform !== "win32" && (stats.mode & 0o044) !== 0 };
    }
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw refuse(missing ? "no such file; make one with p4cast agent keygen" : messageOf(error));
  }
  throw refuse("it must be an ordinary file of at most 1 MiB");
}
