import type { Ipv4 } from "../../../common/addresses.js";
import { every } from "../../runtime/clock.js";
import type { Messenger } from "../messenger.js";
import { RecentMap } from "../recent-map.js";

const TRIALS = 3;
const TRIAL_BEATS = 0.4;
const MAX_MATES = 4096;

/**
 * Finds the other members of this host's island. No reply means that there is none. Members go on sending the reply
 * unasked, once a heartbeat, which shows when an island splits or two become one.
 */
export class IslandDetection {
  /** This host's id in the session, or 0 before it has one. */
  id = 0;
  private readonly heardAt = new RecentMap<Ipv4, number>(MAX_MATES);
  private isReplyDue = false;

  constructor(
    private readonly messenger: Messenger,
    private readonly group: Ipv4,
    private readonly onChange: () => void,
  ) {}

  start(onDetected: () => void): void {
    const { messenger, group } = this;
    const { clock } = messenger;
    messenger.on("islandDetectionReply", (_reply, { from, isMulticast }) => isMulticast && this.hear(from));
    messenger.on("islandDetection", (_query, { from, isMulticast }) => {
      if (!isMulticast) return;
      this.hear(from);
      // One reply serves all who ask meanwhile.
      if (!this.isReplyDue) clock.after(messenger.random() * messenger.beats(TRIAL_BEATS / 2), () => this.reply());
      this.isReplyDue = true;
    });
    const trial = (left: number): void => {
      messenger.send(group, "islandDetection", {});
      clock.after(messenger.beats(TRIAL_BEATS), () => (left > 1 ? trial(left - 1) : onDetected()));
    };
    trial(TRIALS);
    every(
      clock,
      () => messenger.beats(1),
      () => {
        this.reply();
        const gone = this.mates().filter((mate) => messenger.isSilent(this.heardAt.get(mate) ?? 0));
        for (const mate of gone) this.heardAt.delete(mate);
        if (gone.length > 0) this.onChange();
      },
    );
  }

  get isAlone(): boolean {
    return this.heardAt.size === 0;
  }

  has(host: Ipv4): boolean {
    return this.heardAt.has(host);
  }

  /** Lowest first. */
  mates(): Ipv4[] {
    return [...this.heardAt.keys()].sort((a, b) => a - b);
  }

  private reply(): void {
    this.isReplyDue = false;
    this.messenger.send(this.group, "islandDetectionReply", { id: this.id });
  }

  private hear(host: Ipv4): void {
    const isNew = !this.has(host);
    this.heardAt.set(host, this.messenger.clock.now());
    if (isNew) this.onChange();
  }
}
