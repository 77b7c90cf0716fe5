import { messageOf } from "../../../common/errors.js";
import type { SchemeContext } from "../scheme.js";
import type { Account } from "./account.js";
import { readTraffic } from "./counters.js";
import { appendUsage, type UsageRecord } from "./usage-log.js";

const MAX_UNWRITTEN_RECORDS = 100_000;

/** Keeps each account's entry on its switch, reads its counter, and writes the log. */
export class Bookkeeper {
  /** By switch and then by session. An account stays until its last reading is logged. */
  readonly #held = new Map<string, Map<string, Account>>();
  #unwritten: UsageRecord[] = [];
  /** Readings are taken one after another, so that an earlier one never looks like a counter that began anew. */
  #reading = Promise.resolve();
  #ending = 0;
  #closed = false;

  constructor(
    private readonly context: SchemeContext,
    private readonly path: string,
  ) {
    let isReading = false;
    context.clock.every(context.options.accountingInterval, () => {
      if (isReading) return;
      isReading = true;
      const running = this.#logged().filter(({ endedMs }) => endedMs === undefined);
      void this.#log(running, false).then(() => {
        isReading = false;
      });
    });
  }

  get isBusy(): boolean {
    return this.#ending > 0;
  }

  countOn(switchName: string): number {
    return this.#held.get(switchName)?.size ?? 0;
  }

  has({ placement, session }: Account): boolean {
    return this.#held.get(placement.switch)?.has(session) ?? false;
  }

  hold(account: Account): void {
    const { placement, session } = account;
    this.#held.set(placement.switch, (this.#held.get(placement.switch) ?? new Map()).set(session, account));
    this.context.install(`usage ${session}`, [placement]);
  }

  /** After a pass has begun or ceased to serve these. */
  settle(accounts: readonly Account[]): void {
    const joined = accounts.filter(({ isServed, isLogged }) => isServed && !isLogged);
    const ended = accounts.filter(({ isServed, isLogged }) => !isServed && isLogged);
    for (const account of accounts) if (!account.isServed && !account.isLogged) this.#release(account);
    for (const account of joined) account.isLogged = true;
    if (joined.length > 0) this.#write(joined.map((account) => account.record("join")));
    if (ended.length === 0) return;
    for (const account of ended) account.endedMs = Date.now();
    this.#ending += ended.length;
    // Packets under way still reach the host, and are counted.
    this.context.clock.after(this.context.drainMs, () => void this.#log(ended, true));
  }

  /** Before the controller stops. A leave that waits for packets under way is written now. */
  async logLast(): Promise<void> {
    const accounts = this.#logged();
    await this.#log(accounts, true);
    // The next controller would end each entry that it finds once more.
    const ended = accounts.filter((account) => !this.has(account));
    while (!this.#closed && ended.some(({ placement }) => this.context.isInstalled(placement)))
      await new Promise<void>((resolve) => this.context.clock.after(0, resolve));
  }

  /** Another controller may be keeping these accounts now. */
  close(): void {
    this.#closed = true;
  }

  #logged(): Account[] {
    return [...this.#held.values()].flatMap((bySession) => [...bySession.values()]).filter(({ isLogged }) => isLogged);
  }

  #log(accounts: readonly Account[], logsLeaves: boolean): Promise<void> {
    this.#reading = this.#reading.then(async () => {
      const names = [...new Set(accounts.map(({ placement }) => placement.switch))];
      const readings = await Promise.all(names.map((name) => readTraffic(this.context, name, "bpm_usage")));
      if (this.#closed) return;
      const bySwitch = new Map(names.map((name, index) => [name, readings[index]]));
      const records: UsageRecord[] = [];
      for (const account of accounts.filter((each) => this.has(each))) {
        const traffic = bySwitch.get(account.placement.switch)?.get(account.placement.rule.key);
        if (traffic) account.note(traffic);
        if (logsLeaves && account.endedMs !== undefined) {
          records.push({ ...account.record("leave"), ...(!traffic && { partial: true }) });
          this.#release(account);
          this.#ending--;
        } else if (traffic) {
          records.push(account.record("interim"));
        }
      }
      this.#write(records);
    });
    return this.#reading;
  }

  #release({ placement, session }: Account): void {
    this.#held.get(placement.switch)?.delete(session);
    this.context.install(`usage ${session}`, []);
  }

  /** What cannot be written now is tried again with the next records. An interim one is outdated by then. */
  #write(records: readonly UsageRecord[]): void {
    const all = [...this.#unwritten, ...records];
    if (all.length === 0) return;
    try {
      appendUsage(this.path, all);
      this.#unwritten = [];
    } catch (error) {
      this.#unwritten = all.filter(({ type }) => type !== "interim").slice(-MAX_UNWRITTEN_RECORDS);
      this.context.reporter.problem(messageOf(error));
    }
  }
}
