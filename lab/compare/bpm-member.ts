import { BpmAgent } from "../../agents/bpm/agent.js";
import type { Clock } from "../../agents/runtime/clock.js";
import type { Transport } from "../../agents/runtime/transport.js";
import { required } from "../../common/errors.js";
import { until } from "../../common/until.js";
import { decodeBpmMessage } from "../../p4/wire/bpm-message.js";
import type { Lab } from "../lab.js";
import type { Channel } from "../scenario/model.js";
import { WrongDelivery } from "./bench.js";

/**
 * BPM's agent on a lab host, with its messages counted. Its timer fires only when it is told to, so the counts do not
 * depend on the machine's speed.
 */
export class BpmMember {
  /** Sent and received: to join, to refresh, and to announce a new branching point. */
  readonly messages = { join: 0, refresh: 0, select: 0 };
  readonly #agent: BpmAgent;
  readonly #transport: Transport;
  #purpose: "join" | "refresh" = "join";
  #unanswered = 0;
  #due: (() => void) | undefined;

  static async join(lab: Lab, host: string, channel: Channel): Promise<BpmMember> {
    const member = new BpmMember(lab, host, channel);
    await until(`the answer to ${host}'s join`, () => member.#agent.status !== undefined);
    const state = member.#agent.status?.state;
    if (state !== "joined") throw new WrongDelivery(`${host} could not join under bpm: its agent is ${state}`);
    return member;
  }

  private constructor(lab: Lab, host: string, { source, group }: Channel) {
    const port = required(lab.network.host(host).ports, "virtual host").open(0);
    const clock: Clock = {
      now: () => 0,
      wallTime: () => 0,
      after: (_, callback) => {
        this.#due = callback;
        return { cancel: () => {} };
      },
    };
    this.#transport = {
      ...port,
      send: (...datagram) => {
        this.messages[this.#purpose]++;
        this.#unanswered++;
        port.send(...datagram);
      },
      onDatagram: (receive) =>
        port.onDatagram((datagram) => {
          const isSelect = decodeBpmMessage(datagram.payload)?.type === "select";
          this.messages[isSelect ? "select" : this.#purpose]++;
          if (!isSelect) this.#unanswered--;
          receive(datagram);
        }),
    };
    const { ip } = required(
      lab.scenario.topology.hosts.find(({ name }) => name === source),
      source,
    );
    this.#agent = new BpmAgent({ clock, transport: this.#transport, source: ip, group });
  }

  async refresh(): Promise<void> {
    this.#purpose = "refresh";
    this.#due?.();
    await until("the answer to a refresh", () => this.#unanswered <= 0);
  }

  async leave(): Promise<void> {
    void this.#agent.leave();
    await until("the answer to a leave", () => this.#unanswered <= 0);
    this.#transport.close();
  }
}
