import { CimServer } from "../../agents/island/cim/server.js";
import type { Member } from "../../agents/island/member.js";
import type { IslandScheme, IslandSettings } from "../../agents/island/settings.js";
import { type SessionOptions, startMember } from "../../agents/island/start.js";
import type { Transport } from "../../agents/runtime/transport.js";
import type { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import type { Ipv4 } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import { ISLAND_PORT } from "../../p4/wire/island.js";
import type { Statuses } from "./overlay.js";

/** 239.1.0.1 and 239.1.0.2. */
const GROUPS = { group: 0xef01_0001, controlGroup: 0xef01_0002 };

export interface VirtualSessionOptions extends Pick<SessionOptions, "key" | "isRadio" | "meetAt"> {
  readonly scheme: IslandScheme;
  readonly settings?: Partial<IslandSettings>;
  open(host: string, port: number): Transport;
  readonly onDatagram?: (host: string, payload: Buffer, origin: Ipv4) => void;
}

/** The agents of one session in virtual time, on whatever network opens their ports. */
export class VirtualSession {
  readonly members = new Map<string, Member>();
  server: CimServer | undefined;

  constructor(
    private readonly clock: VirtualClock,
    private readonly options: VirtualSessionOptions,
  ) {}

  startServer(host: string): CimServer {
    const { clock, options } = this;
    const transport = options.open(host, ISLAND_PORT + 1);
    this.server = new CimServer({ ...options, clock, random: clock.forkRandom(), transport });
    return this.server;
  }

  join(host: string, changes: Partial<SessionOptions> = {}): Member {
    const { clock, options } = this;
    const basics = { clock, random: clock.forkRandom(), transport: options.open(host, ISLAND_PORT) };
    const member = startMember(options.scheme, { ...options, ...GROUPS, ...basics, ...changes });
    member.onDatagram(({ payload, origin }) => options.onDatagram?.(host, payload, origin));
    this.members.set(host, member);
    return member;
  }

  member(host: string): Member {
    return required(this.members.get(host), `member ${host}`);
  }

  leave(host: string): void {
    this.member(host).leave();
    this.members.delete(host);
  }

  kill(host: string): void {
    this.member(host).stop();
    this.members.delete(host);
  }

  statuses(): Statuses {
    return new Map([...this.members].map(([host, member]) => [host, member.status()]));
  }
}
