import type { Ipv4 } from "../../common/addresses.js";
import { CimMember } from "./cim/member.js";
import { DimMember } from "./dim/member.js";
import type { Member, MemberOptions } from "./member.js";
import type { IslandScheme } from "./settings.js";

export interface SessionOptions extends MemberOptions {
  /** DIM only. */
  readonly controlGroup: Ipv4;
  /** CIM's server, or DIM's rendezvous hosts. */
  readonly meetAt: readonly [Ipv4, ...Ipv4[]];
}

export function startMember(scheme: IslandScheme, options: SessionOptions): Member {
  const { meetAt } = options;
  return scheme === "cim"
    ? new CimMember({ ...options, server: meetAt[0] })
    : new DimMember({ ...options, rendezvous: meetAt });
}
