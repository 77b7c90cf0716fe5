import type { Ipv4 } from "../../../common/addresses.js";
import type { Bridge } from "../../../p4/wire/island.js";
import type { Timer } from "../../runtime/clock.js";
import type { Messenger } from "../messenger.js";

/** In heartbeats: how long a newcomer listens, the most that a host waits before it stands, and how long votes take. */
const LISTEN_BEATS = 1.2;
const MOST_WAIT_BEATS = 0.5;
const VOTE_BEATS = 0.3;

interface Claim {
  readonly address: Ipv4;
  readonly timestamp: number;
}

export interface ElectionEvents {
  /** Undefined while the island has none. */
  leaderChanged(leader: Ipv4 | undefined): void;
  heartbeat(bridges: readonly Bridge[]): void;
  /** This host leads, and another has shown that it does not know. */
  challenged(): void;
}

/** Clocks need not agree: the order only has to be the same for everyone who compares two claims. */
function beats(a: Claim, b: Claim): boolean {
  return a.timestamp < b.timestamp || (a.timestamp === b.timestamp && a.address < b.address);
}

/** Keeps one leader in an island, through the CONTROL group. */
export class Election {
  leader: Claim | undefined;
  /** The best claim of the election under way. */
  private favourite: Claim | undefined;
  private timer: Timer | undefined;
  private hasRetired = false;

  constructor(
    private readonly messenger: Messenger,
    private readonly group: Ipv4,
    private readonly isRadio: boolean,
    private readonly events: ElectionEvents,
  ) {
    messenger.on("heartbeat", ({ timestamp, bridges }, { from, isMulticast }) => {
      if (isMulticast) this.heardLeader({ address: from, timestamp }, bridges);
    });
    messenger.on("leaderElect", ({ timestamp }, { from, isMulticast }) => {
      if (isMulticast) this.heardClaim({ address: from, timestamp });
    });
    messenger.on("leaderLeave", (_leave, { from }) => from === this.leader?.address && this.begin());
    this.after(messenger.beats(LISTEN_BEATS), () => this.begin());
  }

  get isLeader(): boolean {
    return this.leader?.address === this.messenger.address;
  }

  /** Steps down if it leads, and never stands again. */
  retire(): void {
    this.hasRetired = true;
    if (!this.isLeader) return;
    this.messenger.send(this.group, "leaderLeave", {});
    this.follow(undefined);
  }

  private begin(): void {
    const { messenger } = this;
    this.follow(undefined);
    this.after(messenger.random() * messenger.beats(MOST_WAIT_BEATS), () => {
      if (this.hasRetired) return;
      const timestamp = messenger.clock.wallTime();
      messenger.send(this.group, "leaderElect", { timestamp });
      this.heardClaim({ address: messenger.address, timestamp });
    });
  }

  private heardClaim(claim: Claim): void {
    const { messenger } = this;
    if (this.isLeader) this.events.challenged();
    if (this.leader) return;
    // This replaces the timer on which this host would have stood itself.
    if (!this.favourite) this.after(VOTE_BEATS * messenger.timing.heartbeat, () => this.count());
    if (!this.favourite || beats(claim, this.favourite)) this.favourite = claim;
  }

  private count(): void {
    if (this.favourite?.address === this.messenger.address && !this.hasRetired) this.follow(this.favourite);
    else this.after(this.messenger.beats(LISTEN_BEATS), () => this.begin());
  }

  private heardLeader(claim: Claim, bridges: readonly Bridge[]): void {
    const { leader, isLeader, messenger } = this;
    if (leader && leader.address !== claim.address) {
      if (!beats(claim, leader)) {
        if (isLeader) this.events.challenged();
        return;
      }
      // On a radio a host may hear two leaders that will never hear each other.
      if (this.isRadio && !isLeader) return;
      if (isLeader) messenger.send(this.group, "leaderLeave", {});
    }
    this.follow(claim);
    this.after(messenger.timing.silenceMs, () => this.begin());
    this.events.heartbeat(bridges);
  }

  private follow(leader: Claim | undefined): void {
    const isChange = leader?.address !== this.leader?.address || leader?.timestamp !== this.leader?.timestamp;
    this.leader = leader;
    this.favourite = undefined;
    if (isChange) this.events.leaderChanged(leader?.address);
  }

  private after(delayMs: number, callback: () => void): void {
    this.timer?.cancel();
    this.timer = this.messenger.clock.after(delayMs, callback);
  }
}
