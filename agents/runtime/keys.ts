import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import type { Ipv4 } from "../../common/addresses.js";
import { messageOf, P4castError } from "../../common/errors.js";
import type { KeyFile } from "../../common/key-file.js";

export { readKeyFile } from "../../common/key-file.js";

const KEY_BYTES = 32;

/** The key shared with a peer, if there is one. */
export type KeyRing = (peer: Ipv4) => Buffer | undefined;

export function newKey(): Buffer {
  return randomBytes(KEY_BYTES);
}

export function keyRingOf({ common, byPeer }: KeyFile): KeyRing {
  return (peer) => byPeer.get(peer) ?? common;
}

/** Writes a file with a new common key, for its owner's eyes only. It never replaces one. */
export function createKeyFile(path: string): void {
  try {
    writeFileSync(path, `${newKey().toString("hex")}\n`, { flag: "wx", mode: 0o600 });
  } catch (cause) {
    const exists = (cause as NodeJS.ErrnoException).code === "EEXIST";
    const reason = exists ? "it exists; remove it or choose another name" : messageOf(cause);
    throw new P4castError("bad-input", `cannot write the key file ${JSON.stringify(path)}: ${reason}`, { cause });
  }
}
