import { formatIpv4 } from "../common/addresses.js";
import type { Role } from "./events.js";
import type { Session } from "./sessions/session.js";
import type { NetworkView } from "./view/network-view.js";

/** The network as the controller sees it. It is plain JSON. A standby knows only the file and its sessions. */
export interface NetworkStatus {
  readonly role: Role;
  readonly switches: readonly {
    readonly name: string;
    readonly label?: string;
    readonly coordinates?: { readonly longitude: number; readonly latitude: number };
    readonly legacy: boolean;
    readonly loopback: string;
    /** It runs the pipeline and takes this controller's writes. */
    readonly controlled: boolean;
    /** Why it is not, and what to change. */
    readonly problem?: string;
  }[];
  readonly links: readonly {
    readonly a: string;
    readonly b: string;
    readonly portA: number;
    readonly portB: number;
    readonly up: boolean;
  }[];
  readonly hosts: readonly {
    readonly name: string;
    readonly switch: string;
    readonly port: number;
    readonly ip: string;
  }[];
}

export function networkStatus(role: Role, view: NetworkView, sessions: ReadonlyMap<string, Session>): NetworkStatus {
  return {
    role,
    switches: view.topology.switches.map(({ name, label, coordinates, legacy, loopback }) => ({
      name,
      label,
      coordinates,
      legacy,
      loopback: formatIpv4(loopback),
      controlled: role === "active" && view.isControlled(name),
      problem: sessions.get(name)?.problem,
    })),
    links: view.topology.links.map((link) => ({
      a: link.a,
      b: link.b,
      portA: link.portA,
      portB: link.portB,
      up: view.isUp(link),
    })),
    hosts: [...view.hosts()].map(({ name, switch: at, port, ip }) => ({ name, switch: at, port, ip: formatIpv4(ip) })),
  };
}
