import type { Ipv4 } from "../../common/addresses.js";
import type { Random } from "../../common/random.js";
import type { GroupRecord, IgmpMessage } from "../../p4/wire/igmp.js";
import { Alarm } from "./alarm.js";
import {
  currentStateRecords,
  modeChangeRecord,
  packRecords,
  type SourceFilter,
  sourceChangeRecords,
  wantsAnything,
} from "./igmp-records.js";

/** Version 3's Unsolicited Report Interval. Version 2 allows up to ten times as long. */
const UNSOLICITED_INTERVAL_MS = 1000;

/** What the groups of one host share. */
export interface IgmpInterface {
  readonly random: Random;
  /** How many times a change is reported. */
  robustness(): number;
  /** The version of the oldest querier that was heard lately. */
  querierVersion(): 1 | 2 | 3;
  send(message: IgmpMessage): void;
  /** The group is left, and has nothing more to say. */
  forget(group: Ipv4): void;
}

export function sendRecords(link: IgmpInterface, all: readonly GroupRecord[]): void {
  for (const records of packRecords(all)) link.send({ kind: "report", version: 3, records });
}

/** One host's state for one group: RFC 3376, section 5, or RFC 2236 when it or the querier speaks version 2. */
export class IgmpGroup {
  readonly filter: SourceFilter = { anySource: false, sources: new Set() };
  private joinedVersion: 2 | 3 = 3;
  private modeReportsLeft = 0;
  private readonly sourceReportsLeft = new Map<Ipv4, number>();
  private readonly retransmission = new Alarm(() => this.reportChanges());
  /** Empty while the pending answer is about the whole group. */
  private askedSources = new Set<Ipv4>();
  private readonly answer = new Alarm(() => this.sendAnswer());

  constructor(
    readonly address: Ipv4,
    private readonly link: IgmpInterface,
  ) {}

  get version(): 1 | 2 | 3 {
    const querier = this.link.querierVersion();
    return Math.min(querier, this.joinedVersion) as 1 | 2 | 3;
  }

  join(source: Ipv4 | undefined, version: 2 | 3): void {
    this.joinedVersion = version;
    this.change(source, true);
  }

  leave(source: Ipv4 | undefined): void {
    this.change(source, false);
  }

  /** Reports the membership as if it were new. */
  announce(): void {
    if (this.filter.anySource || this.version !== 3) this.modeReportsLeft = this.link.robustness();
    else for (const source of this.filter.sources) this.sourceReportsLeft.set(source, this.link.robustness());
    this.reportChanges();
  }

  answerQuery(delayMs: number, sources: readonly Ipv4[]): void {
    const wholeGroup = sources.length === 0 || (this.answer.isSet && this.askedSources.size === 0);
    this.askedSources = new Set(wholeGroup ? [] : [...(this.answer.isSet ? this.askedSources : []), ...sources]);
    this.answer.setWithin(delayMs);
  }

  /** Before version 3, one report on a link speaks for all of its members. */
  hearOtherMember(): void {
    if (this.version !== 3) this.answer.cancel();
  }

  stopTimers(): void {
    this.retransmission.cancel();
    this.answer.cancel();
  }

  private change(source: Ipv4 | undefined, wanted: boolean): void {
    const { filter } = this;
    if (wanted === (source === undefined ? filter.anySource : filter.sources.has(source))) return;
    const wasMember = wantsAnything(filter);
    if (source === undefined) filter.anySource = wanted;
    else if (wanted) filter.sources.add(source);
    else filter.sources.delete(source);

    if (this.version !== 3) {
      if (wasMember === wantsAnything(filter)) return;
      this.modeReportsLeft = wanted ? this.link.robustness() : 1;
    } else if (source === undefined) {
      this.modeReportsLeft = this.link.robustness();
      this.sourceReportsLeft.clear();
    } else {
      if (filter.anySource) return;
      this.sourceReportsLeft.set(source, this.link.robustness());
    }
    this.reportChanges();
  }

  private reportChanges(): void {
    if (this.version !== 3) {
      this.sourceReportsLeft.clear();
      this.sendOlderState();
    } else if (this.modeReportsLeft > 0) {
      sendRecords(this.link, [modeChangeRecord(this.address, this.filter)]);
    } else {
      sendRecords(this.link, sourceChangeRecords(this.address, this.filter, [...this.sourceReportsLeft.keys()]));
    }
    this.modeReportsLeft = Math.max(0, this.modeReportsLeft - 1);
    for (const [source, left] of this.sourceReportsLeft) {
      if (left > 1) this.sourceReportsLeft.set(source, left - 1);
      else this.sourceReportsLeft.delete(source);
    }
    this.retransmission.cancel();
    if (this.modeReportsLeft > 0 || this.sourceReportsLeft.size > 0) {
      this.retransmission.setWithin(this.link.random() * UNSOLICITED_INTERVAL_MS);
    } else if (!wantsAnything(this.filter)) {
      this.stopTimers();
      this.link.forget(this.address);
    }
  }

  private sendAnswer(): void {
    if (this.version !== 3) this.sendOlderState();
    else sendRecords(this.link, currentStateRecords(this.address, this.filter, [...this.askedSources]));
  }

  private sendOlderState(): void {
    const version = this.version === 1 ? 1 : 2;
    if (wantsAnything(this.filter)) this.link.send({ kind: "report", version, group: this.address });
    else if (version === 2) this.link.send({ kind: "leave", group: this.address });
  }
}
