import { BPM_PORT } from "../../../p4/constants.js";
import type { TableEntry } from "../../../p4/runtime/entities.js";
import type { Channel } from "../../channels/channel.js";
import type { Tree } from "../../channels/tree.js";
import type { HostMessage, Plan, Planner, SchemeContext } from "../scheme.js";
import { Accounts } from "./accounts.js";
import { Admission } from "./admission.js";
import { formatMi, Identifiers } from "./identifiers.js";
import { LbrTables } from "./lbr-tables.js";
import { LoadBalancer } from "./load-balancer.js";
import { type Member, Members } from "./members.js";
import type { WrittenPolicy } from "./options.js";
import type { BpmPlan } from "./plan.js";
import { type Position, positionOf } from "./position.js";
import { Requests } from "./requests.js";
import { SoftState } from "./soft-state.js";
import { Trees } from "./trees.js";

const MAX_WATCH_MS = 1000;

/** The paper's multicast controller: trees, signalling, policy, accounts and LBRs. */
export class MulticastController implements Planner {
  readonly #identifiers: Identifiers;
  readonly #trees: Trees;
  readonly #members: Members;
  readonly #admission: Admission;
  readonly #tables: LbrTables;
  readonly #balancer: LoadBalancer;
  readonly #softState: SoftState;
  readonly #requests: Requests;
  readonly #accounts: Accounts | undefined;
  #state: "relearning" | "running" | "closed" = "relearning";
  #viewChanged = false;

  constructor(private readonly context: SchemeContext) {
    const { view, options, reporter } = context;
    const position = (member: Member): Position => positionOf(member, this.#trees.planOf(member.channel), context);
    this.#identifiers = new Identifiers(view.topology);
    this.#trees = new Trees(context, this.#identifiers);
    this.#members = new Members(context);
    this.#admission = new Admission(options.policy, this.#members, reporter);
    this.#tables = new LbrTables(context, this.#members, position);
    this.#balancer = new LoadBalancer(context, this.#tables);
    this.#softState = new SoftState(context, this.#members, this.#tables, position);
    this.#requests = new Requests(context, this.#identifiers, this.#admission, this.#members, this.#softState);
    this.#accounts = options.accounting ? new Accounts(context, this.#admission, options.accounting) : undefined;
    view.changes$.subscribe(() => {
      this.#viewChanged = true;
    });
  }

  plan(channel: Channel, tree: Tree): Plan {
    return this.#trees.plan(channel, tree);
  }

  /** Loans depend on the routes and on the time. */
  stillHolds({ channel, loans }: BpmPlan): boolean {
    return loans.length === 0 && this.#trees.planOf(channel)?.loans.length === 0;
  }

  planChanged(channel: Channel, plan: BpmPlan | undefined): void {
    this.#trees.planChanged(channel, plan);
    this.#accounts?.planChanged(channel, plan);
  }

  passWritten(): void {
    if (this.#state === "relearning") {
      this.#state = "running";
      // Until now, the last controller's LBRs may have been answering for them.
      for (const member of this.#members.all()) member.heardMs = this.context.clock.nowMs;
      void this.#watch();
    }
    const changed = this.#trees.passWritten();
    if (this.#viewChanged) {
      this.#viewChanged = false;
      this.#members.followMoves();
      this.#balancer.replaceFailed();
      this.#tables.use(this.#balancer.elected);
    }
    this.#softState.passWritten(changed);
    this.#accounts?.passWritten();
  }

  /** The policy may have changed with the controller, so each membership is judged again. */
  adopt(switchName: string, entries: readonly TableEntry[]): void {
    for (const { match } of entries.filter(({ table }) => table === "bpm_member")) {
      const mi = Number(match.mi);
      const host = this.context.view.hostWithIp(Number(match.host))?.name;
      const unnamed = this.#identifiers.channelWith(mi);
      if (!host || !unnamed) continue;
      const channel = this.context.channel(unnamed.source, unnamed.group) ?? unnamed;
      const claim = { host, channel, mi, sender: match.sender === 1, credential: Number(match.credential) };
      if (!this.#members.find(claim) && this.#admission.admits(claim)) this.#members.add(claim);
    }
    this.#accounts?.adopt(switchName, entries);
  }

  extraMembers(channel: Channel): string[] {
    return this.#members.of(channel).map(({ host }) => host);
  }

  objection(channel: Channel, host: string): string | undefined {
    return this.#accounts?.objection(channel, host);
  }

  veto(channel: Channel, host: string): string | undefined {
    return this.#admission.veto(channel, host);
  }

  policyChanged(policy: WrittenPolicy | undefined): void {
    this.#admission.use(policy);
    for (const member of this.#members.all()) if (!this.#admission.admits(member)) this.#softState.revoke(member);
  }

  onMessage(message: HostMessage): boolean {
    if (message.udp.destinationPort !== BPM_PORT) return false;
    this.#balancer.counts.requests++;
    const ignoredAs = this.#requests.hear(message);
    if (ignoredAs) this.context.reporter.count("ignored", ignoredAs);
    return true;
  }

  isBusy(): boolean {
    return this.#trees.isLending || this.#accounts?.bookkeeper.isBusy === true;
  }

  inspect(): Record<string, unknown> {
    const members = this.#members.all().map((member) => ({
      host: member.host,
      channel: member.channel.name,
      mi: formatMi(member.mi),
      role: member.sender ? "sender" : "receiver",
      credential: this.#admission.policy?.nameOf(member.credential),
      lbr: this.#tables.lbrOf(member),
    }));
    const { requests, answered } = this.#balancer.counts;
    return { members, lbrs: this.#balancer.elected, requests, answeredByLbrs: answered };
  }

  beforeClose(): Promise<void> | undefined {
    return this.#accounts?.bookkeeper.logLast();
  }

  close(): void {
    this.#state = "closed";
    this.#accounts?.bookkeeper.close();
  }

  /** Nothing expires before the LBRs have said whom they heard. */
  async #watch(): Promise<void> {
    const { clock, options } = this.context;
    this.#balancer.replaceFailed();
    const answered = await this.#tables.poll();
    if (this.#state === "closed") return;
    this.#balancer.counts.answered += answered;
    this.#softState.expire();
    clock.after(Math.min(options.refreshInterval / 2, MAX_WATCH_MS), () => void this.#watch());
  }
}
