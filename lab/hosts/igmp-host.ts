import type { Ipv4 } from "../../common/addresses.js";
import type { Random } from "../../common/random.js";
import { ALL_SYSTEMS, type IgmpMessage, type IgmpQuery } from "../../p4/wire/igmp.js";
import { Alarm } from "./alarm.js";
import type { Membership } from "./host.js";
import { IgmpGroup, type IgmpInterface, sendRecords } from "./igmp-group.js";
import { currentStateRecords, wantsSource } from "./igmp-records.js";

const DEFAULT_ROBUSTNESS = 2;
/** RFC 3376, section 8.12, with the default query interval and response time. */
const OLDER_QUERIER_TIMEOUT_MS = DEFAULT_ROBUSTNESS * 125_000 + 10_000;

/** A host's side of IGMP. Each group is reported in the version that it was joined with. */
export class IgmpHost {
  private readonly groups = new Map<Ipv4, IgmpGroup>();
  private readonly olderQuerierUntilMs = { 1: 0, 2: 0 };
  private robustness = DEFAULT_ROBUSTNESS;
  private readonly generalAnswer = new Alarm(() => this.answerGeneralQuery());
  private readonly link: IgmpInterface;

  constructor(send: (message: IgmpMessage) => void, random: Random) {
    this.link = {
      send,
      random,
      robustness: () => this.robustness,
      querierVersion: () => ([1, 2] as const).find((old) => performance.now() < this.olderQuerierUntilMs[old]) ?? 3,
      forget: (group) => this.groups.delete(group),
    };
  }

  join({ group, source, version }: Membership): void {
    // Every host is in this group, and none reports it.
    if (group === ALL_SYSTEMS) return;
    const state = this.groups.get(group) ?? new IgmpGroup(group, this.link);
    this.groups.set(group, state);
    state.join(source, version);
  }

  leave({ group, source }: Membership): void {
    this.groups.get(group)?.leave(source);
  }

  wants(group: Ipv4, source: Ipv4): boolean {
    const state = this.groups.get(group);
    return state ? wantsSource(state.filter, source) : group === ALL_SYSTEMS;
  }

  announce(): void {
    for (const group of this.groups.values()) group.announce();
  }

  receive(message: IgmpMessage): void {
    if (message.kind === "query") this.receiveQuery(message);
    else if (message.kind === "report" && message.version !== 3) this.groups.get(message.group)?.hearOtherMember();
  }

  close(): void {
    this.generalAnswer.cancel();
    for (const group of this.groups.values()) group.stopTimers();
    this.groups.clear();
  }

  private receiveQuery(query: IgmpQuery): void {
    const general = query.group === 0 || query.version === 1;
    if (query.version === 3) this.robustness = query.robustness || DEFAULT_ROBUSTNESS;
    else if (general) this.olderQuerierUntilMs[query.version] = performance.now() + OLDER_QUERIER_TIMEOUT_MS;

    const pickDelayMs = (): number => this.link.random() * query.maxResponseMs;
    if (general) {
      if (this.groups.size > 0) this.generalAnswer.setWithin(pickDelayMs());
      for (const group of this.groups.values()) if (group.version !== 3) group.answerQuery(pickDelayMs(), []);
      return;
    }
    const group = this.groups.get(query.group);
    const delayMs = pickDelayMs();
    if (group?.version === 3 && this.generalAnswer.ringsWithin(delayMs)) return;
    group?.answerQuery(delayMs, query.version === 3 ? query.sources : []);
  }

  private answerGeneralQuery(): void {
    const groups = [...this.groups.values()].filter(({ version }) => version === 3);
    const records = groups.flatMap(({ address, filter }) => currentStateRecords(address, filter));
    sendRecords(this.link, records);
  }
}
