import { type BpmFields, type BpmMessage, isSignedBy, NO_CREDENTIAL } from "../../../p4/wire/bpm-message.js";
import type { HostMessage, SchemeContext } from "../scheme.js";
import type { Admission } from "./admission.js";
import { requestIn, sendMessage } from "./envelope.js";
import type { Identifiers } from "./identifiers.js";
import type { Claim, Members } from "./members.js";
import type { SoftState } from "./soft-state.js";

type Answer = (fields: Partial<BpmFields>) => void;

/** The multicast controller's front desk: it answers queries, and checks every join and leave before it counts. */
export class Requests {
  constructor(
    private readonly context: SchemeContext,
    private readonly identifiers: Identifiers,
    private readonly admission: Admission,
    private readonly members: Members,
    private readonly softState: SoftState,
  ) {}

  /** Returns the label under which it is ignored, if it is. */
  hear(heard: HostMessage): string | undefined {
    const request = requestIn(heard, this.context);
    if (typeof request === "string") return request;
    const { sender: host, udp } = heard;
    const type = request.type === "leave" ? "leave" : "tree";
    const answer: Answer = (fields) =>
      sendMessage(this.context, host.name, udp.sourcePort, { ...request, type, ...fields });
    const mi = this.identifiers.of(request);
    if (request.query) return void answer(mi ? { status: "ok", mi } : { status: "unknown" });
    const channel = mi === request.mi ? this.identifiers.channelWith(mi) : undefined;
    if (!channel) return void answer({ status: "unknown" });

    const { policy } = this.admission;
    const claim: Claim = {
      host: host.name,
      channel: this.context.channel(channel.source, channel.group) ?? channel,
      mi: request.mi,
      sender: request.sender,
      credential: policy ? request.credential : NO_CREDENTIAL,
    };
    const key = policy?.keyOf(claim.credential);
    if (key && !isSignedBy(udp.payload, host.ip, key)) return "bpm_forged";
    if (request.type === "join" && !this.admission.admits(claim)) return void this.#refuse(claim, "refused", answer);
    const ticket = key && this.members.ticketFor(claim);
    if (ticket !== undefined && request.ticket !== ticket) {
      answer({ status: "challenge", ticket });
      // A first join has no ticket yet. Any other is a replay, or has missed an answer.
      return request.ticket === 0 ? undefined : "bpm_stale";
    }
    return void this.#accept(claim, request, udp.sourcePort, answer);
  }

  #accept(claim: Claim, { type, nonce }: BpmMessage, port: number, answer: Answer): void {
    const member = this.members.find(claim);
    if (type === "leave") {
      if (member) this.softState.end(member);
      answer({ status: "ok" });
    } else if (member || this.members.hasRoomFor(claim.host)) {
      this.softState.refresh(member ?? this.members.add(claim), { port, nonce });
    } else {
      this.#refuse(claim, "full", answer);
    }
  }

  #refuse({ host, channel: { name }, sender }: Claim, status: "refused" | "full", answer: Answer): void {
    const cause = status === "full" ? "it or its switch has too many memberships" : "it has no right to";
    const message = `${host} cannot ${sender ? "send to" : "join"} ${name}: ${cause}`;
    this.context.reporter.count("work", "refusals");
    this.context.reporter.emitOnce({ type: "refused", channel: name, host, message });
    answer({ status });
  }
}
