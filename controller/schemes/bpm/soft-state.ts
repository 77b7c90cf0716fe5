import type { BpmFields } from "../../../p4/wire/bpm-message.js";
import type { Channel } from "../../channels/channel.js";
import type { SchemeContext } from "../scheme.js";
import { sendMessage } from "./envelope.js";
import type { LbrTables } from "./lbr-tables.js";
import { type Member, type Members, newTicket } from "./members.js";
import type { Position } from "./position.js";

/** Three refreshes may be missed, and the third may be late by half an interval. */
const LIFE_INTERVALS = 3.5;

/** Keeps members alive while they refresh, and tells them where they stand in the tree. */
export class SoftState {
  /** Members whose join is answered once it has taken effect. */
  readonly #owed = new Set<Member>();
  readonly #told = new WeakMap<Member, string>();

  constructor(
    private readonly context: SchemeContext,
    private readonly members: Members,
    private readonly tables: LbrTables,
    private readonly positionOf: (member: Member) => Position,
  ) {}

  /** For a join that has been checked. Its ticket is used up. */
  refresh(member: Member, agent: Member["agent"]): void {
    member.agent = agent;
    member.ticket = newTicket();
    member.heardMs = member.checkedMs = this.context.clock.nowMs;
    if (this.#told.has(member)) {
      this.#tell(member, "tree");
    } else {
      this.#owed.add(member);
      this.context.replan(member.channel);
    }
  }

  end(member: Member): void {
    this.#owed.delete(member);
    this.members.delete(member);
    this.tables.update(member);
  }

  revoke(member: Member): void {
    this.#send(member, { type: "select", status: "refused" });
    this.end(member);
  }

  passWritten(changed: readonly Channel[]): void {
    for (const member of this.#owed) if (this.context.isInstalled(member.entry)) this.#tell(member, "tree");
    for (const member of changed.flatMap((channel) => this.members.of(channel))) {
      const told = this.#told.get(member);
      if (told && told !== JSON.stringify(this.positionOf(member))) this.#tell(member, "select");
    }
  }

  /** A host cannot be heard while its switch is not under control, so that time does not count. */
  expire(): void {
    const { view, clock, options, reporter } = this.context;
    for (const member of this.members.all()) {
      if (!view.isControlled(view.host(member.host).switch)) member.heardMs = clock.nowMs;
      if (clock.nowMs - member.heardMs <= LIFE_INTERVALS * options.refreshInterval) continue;
      this.end(member);
      const message = `${member.host} has missed three refreshes of ${member.channel.name}; its membership ends`;
      reporter.emitOnce({ type: "notice", message });
    }
  }

  #tell(member: Member, type: "tree" | "select"): void {
    const position = this.positionOf(member);
    this.#owed.delete(member);
    this.#told.set(member, JSON.stringify(position));
    this.#send(member, { type, ...position });
    this.tables.update(member);
  }

  #send({ host, agent, channel, mi, sender, credential, ticket }: Member, fields: BpmFields): void {
    if (!agent) return;
    const { source, group } = channel;
    const common = { mi, sender, credential, ticket, source, group, nonce: agent.nonce };
    sendMessage(this.context, host, agent.port, { ...common, ...fields });
  }
}
