import type { Digest } from "../../../p4/runtime/generated/p4info.js";
import {
  type DigestEntry,
  type DigestList,
  type DigestListAck,
  type Entity,
  type P4Data,
  Update_Type as UpdateType,
} from "../../../p4/runtime/generated/p4runtime.js";
import { type Words, wordsToBytes } from "../engine/words.js";
import { idOf } from "./bindings.js";
import { alreadyExists, notFound, unimplemented } from "./status.js";

/** Bounds what a client that never acknowledges can make the switch remember. */
const MAX_REMEMBERED = 65_536;
const MAX_TIMER_MS = 0x7fff_ffff;

function startTimer(nanoseconds: bigint, action: () => void): NodeJS.Timeout {
  return setTimeout(action, Math.min(Number(nanoseconds) / 1e6, MAX_TIMER_MS)).unref();
}

/** Gathers the samples of one digest into lists, and holds back repeats until their list is acknowledged. */
class Subscription {
  entry: DigestEntry;
  private readonly send: (list: DigestList) => void;
  private readonly remembered = new Set<string>();
  private readonly unacknowledged = new Map<bigint, { keys: string[]; timer: NodeJS.Timeout }>();
  private gathered = new Map<string, P4Data>();
  private timer: NodeJS.Timeout | undefined;
  private lastListId = 0n;

  constructor(entry: DigestEntry, send: (list: DigestList) => void) {
    this.entry = entry;
    this.send = send;
  }

  add(key: string, data: P4Data): void {
    if (this.remembered.has(key) || this.remembered.size >= MAX_REMEMBERED) return;
    this.remembered.add(key);
    this.gathered.set(key, data);
    const { maxTimeoutNs = 0n, maxListSize = 0 } = this.entry.config ?? {};
    if (maxTimeoutNs <= 0n || (maxListSize > 0 && this.gathered.size >= maxListSize)) this.flush();
    else this.timer ??= startTimer(maxTimeoutNs, () => this.flush());
  }

  forget(listId: bigint): void {
    const list = this.unacknowledged.get(listId);
    clearTimeout(list?.timer);
    for (const key of list?.keys ?? []) this.remembered.delete(key);
    this.unacknowledged.delete(listId);
  }

  close(): void {
    clearTimeout(this.timer);
    for (const listId of this.unacknowledged.keys()) this.forget(listId);
  }

  private flush(): void {
    const { gathered } = this;
    const listId = ++this.lastListId;
    const ackTimeoutNs = this.entry.config?.ackTimeoutNs ?? 0n;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.gathered = new Map();
    this.unacknowledged.set(listId, {
      keys: [...gathered.keys()],
      timer: startTimer(ackTimeoutNs, () => this.forget(listId)),
    });
    if (ackTimeoutNs <= 0n) this.forget(listId);
    this.send({
      digestId: this.entry.digestId,
      listId,
      data: [...gathered.values()],
      timestamp: process.hrtime.bigint(),
    });
  }
}

export class Digests {
  private readonly declared: readonly Digest[];
  private readonly send: (list: DigestList) => void;
  private readonly subscriptions = new Map<number, Subscription>();

  constructor(declared: readonly Digest[], send: (list: DigestList) => void) {
    this.declared = declared;
    this.send = send;
  }

  write(type: UpdateType, entry: DigestEntry): void {
    if (!this.declared.some((digest) => idOf(digest) === entry.digestId)) throw notFound("digest");
    if (type === UpdateType.INSERT) {
      if (this.subscriptions.has(entry.digestId)) throw alreadyExists("digest entry");
      this.subscriptions.set(entry.digestId, new Subscription(entry, this.send));
    } else if (type === UpdateType.MODIFY) {
      this.subscription(entry.digestId).entry = entry;
    } else {
      this.subscription(entry.digestId).close();
      this.subscriptions.delete(entry.digestId);
    }
  }

  read({ digestId }: DigestEntry): Entity[] {
    if (digestId === 0) throw unimplemented("reading all digest entries");
    return [{ digestEntry: this.subscription(digestId).entry }];
  }

  sample(name: string, values: readonly Words[]): void {
    const digest = this.declared.find(({ preamble }) => preamble?.name === name);
    const subscription = digest && this.subscriptions.get(idOf(digest));
    if (!subscription) return;
    const members = values.map((value): P4Data => ({ bitstring: wordsToBytes(value) }));
    const { bitstring, tuple } = digest.typeSpec ?? {};
    const data = bitstring ? members[0] : tuple ? { tuple: { members } } : { struct: { members } };
    subscription.add(values.join(";"), data ?? {});
  }

  acknowledge({ digestId, listId }: DigestListAck): void {
    this.subscriptions.get(digestId)?.forget(listId);
  }

  close(): void {
    for (const subscription of this.subscriptions.values()) subscription.close();
  }

  private subscription(id: number): Subscription {
    const subscription = this.subscriptions.get(id);
    if (!subscription) throw notFound("digest entry");
    return subscription;
  }
}
