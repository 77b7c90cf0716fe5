import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import type { Ipv4 } from "../../common/addresses.js";
import type { Clock } from "./clock.js";
import type { KeyRing } from "./keys.js";
import { ReplayWindow } from "./replay-window.js";

// A sealed message is: session (12 bytes), counter (6), time of sealing (6), ciphertext, tag (16).
// A session is random and has a key of its own, so no restart can repeat a (key, nonce) pair.
const SESSION_BYTES = 12;
const FIELD_BYTES = 6;
const HEADER_BYTES = SESSION_BYTES + 2 * FIELD_BYTES;
const TAG_BYTES = 16;
export const SEAL_OVERHEAD_BYTES = HEADER_BYTES + TAG_BYTES;

const CIPHER = "aes-256-gcm";
/** Keeps the data under one key far inside GCM's bounds, even at 64 KiB a message. */
const MESSAGES_PER_SESSION = 2 ** 24;
const REPLAY_WINDOW = 16_384;
const MAX_SESSIONS = 4096;

/** `stale`: sealed, by the sender's clock, before what this receiver can remember. */
export type Rejection = "no-key" | "forged" | "replayed" | "stale";

interface Outgoing {
  readonly session: Buffer;
  readonly key: Buffer;
  counter: number;
}

interface Incoming {
  readonly key: Buffer;
  readonly window: ReplayWindow;
  readonly notBefore: number;
  latest: number;
}

/** Encrypts and authenticates between two hosts, and opens each message at most once. */
export class Sealer {
  private readonly outgoing = new Map<Ipv4, Outgoing>();
  /** By peer and session, least recently used first. */
  private readonly incoming = new Map<string, Incoming>();
  /** What was sealed earlier may have been opened before a restart, or in a session since forgotten. */
  private notBefore: number;

  /** `clockSkewMs` is how far a peer's clock may be behind. */
  constructor(
    private readonly address: Ipv4,
    private readonly keys: KeyRing,
    private readonly clock: Clock,
    clockSkewMs = 0,
  ) {
    this.notBefore = clock.wallTime() - clockSkewMs;
  }

  /** Undefined without a key for that peer. */
  seal(to: Ipv4, plaintext: Buffer): Buffer | undefined {
    const state = this.sessionTo(to);
    if (!state) return undefined;
    const header = Buffer.alloc(HEADER_BYTES);
    header.set(state.session);
    header.writeUIntBE(state.counter++, SESSION_BYTES, FIELD_BYTES);
    header.writeUIntBE(this.clock.wallTime(), SESSION_BYTES + FIELD_BYTES, FIELD_BYTES);
    // Counter and time are the nonce, and the session is in the key: the tag covers the whole header.
    const cipher = createCipheriv(CIPHER, state.key, header.subarray(SESSION_BYTES));
    return Buffer.concat([header, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
  }

  open(from: Ipv4, sealed: Buffer): Buffer | Rejection {
    const shared = this.keys(from);
    if (!shared) return "no-key";
    if (sealed.length < SEAL_OVERHEAD_BYTES) return "forged";
    const session = sealed.subarray(0, SESSION_BYTES);
    const name = `${from} ${session.toString("hex")}`;
    const known = this.incoming.get(name);
    const key = known?.key ?? sessionKey(shared, session, from, this.address);
    const plaintext = decrypt(key, sealed);
    if (!plaintext) return "forged";

    const sealedAt = sealed.readUIntBE(SESSION_BYTES + FIELD_BYTES, FIELD_BYTES);
    if (sealedAt < (known?.notBefore ?? this.notBefore)) return "stale";
    const state = known ?? { key, window: new ReplayWindow(REPLAY_WINDOW), notBefore: this.notBefore, latest: 0 };
    if (!state.window.admit(sealed.readUIntBE(SESSION_BYTES, FIELD_BYTES))) return "replayed";
    state.latest = Math.max(state.latest, sealedAt);
    this.remember(name, state);
    return plaintext;
  }

  private sessionTo(to: Ipv4): Outgoing | undefined {
    const current = this.outgoing.get(to);
    if (current && current.counter < MESSAGES_PER_SESSION) return current;
    const shared = this.keys(to);
    if (!shared) return undefined;
    if (this.outgoing.size >= MAX_SESSIONS) this.outgoing.clear();
    const session = randomBytes(SESSION_BYTES);
    const state = { session, key: sessionKey(shared, session, this.address, to), counter: 0 };
    this.outgoing.set(to, state);
    return state;
  }

  private remember(name: string, state: Incoming): void {
    this.incoming.delete(name);
    this.incoming.set(name, state);
    if (this.incoming.size <= MAX_SESSIONS) return;
    const [oldestName, oldest] = this.incoming.entries().next().value as [string, Incoming];
    this.incoming.delete(oldestName);
    // One peer whose clock runs far ahead must not lock the others out.
    this.notBefore = Math.max(this.notBefore, Math.min(oldest.latest + 1, this.clock.wallTime()));
  }
}

/** Binds both addresses, so that a message cannot be reflected, redirected or put in another's name. */
function sessionKey(shared: Buffer, session: Buffer, from: Ipv4, to: Ipv4): Buffer {
  return Buffer.from(hkdfSync("sha256", shared, session, `p4cast seal 1 ${from} ${to}`, 32));
}

function decrypt(key: Buffer, sealed: Buffer): Buffer | undefined {
  const nonce = sealed.subarray(SESSION_BYTES, HEADER_BYTES);
  const decipher = createDecipheriv(CIPHER, key, nonce, { authTagLength: TAG_BYTES });
  decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
  const plaintext = decipher.update(sealed.subarray(HEADER_BYTES, -TAG_BYTES));
  try {
    decipher.final();
    return plaintext;
  } catch {
    return undefined;
  }
}
