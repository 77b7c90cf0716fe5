import { formatIpv4, formatMac, type Ipv4, type Mac } from "../../common/addresses.js";
import type { Host } from "../../topo/model.js";
import type { Reporter } from "../events.js";
import type { NetworkView } from "../view/network-view.js";
import type { Punt } from "./punt.js";

const isUnicast = (mac: Mac): boolean => Math.floor(mac / 2 ** 40) % 2 === 0;

/** Decides which host an ARP or IGMP packet speaks for, follows hosts that move, and reports wiring that differs. */
export class HostLocator {
  readonly #lastLeft = new Map<string, Host>();

  constructor(
    private readonly view: NetworkView,
    private readonly reporter: Reporter,
    private readonly onMove: (host: string) => void,
  ) {}

  /** Other machines behind a host's port speak for that host. A port cannot speak for a host that is elsewhere. */
  identify(punt: Punt, mac: Mac, ip: Ipv4, isArp: boolean): Host | undefined {
    const { view } = this;
    const { switch: name, port } = punt;
    const claimed = view.hostWithIp(ip);
    const resident = view.hostsOn(name).get(port);
    const peer = view.hopsOf(name).get(port)?.peer;
    if (resident && (!claimed || claimed === resident)) {
      if (claimed && mac !== resident.mac && isUnicast(mac)) view.updateHost(resident.name, { mac });
      return resident;
    }
    if (claimed && !resident && peer === undefined && claimed.mac === mac) return this.#move(claimed, punt, isArp);
    const expected = resident?.name ?? peer ?? "nothing";
    const sender = claimed?.name ?? formatIpv4(ip);
    const message = `${sender} (${formatMac(mac)}) was heard on port ${port} of ${name}, where the file has ${expected}`;
    this.reporter.emitOnce({ type: "wiring", switch: name, port, message });
    this.reporter.count("ignored", "wrong_port");
    return undefined;
  }

  #move(host: Host, { switch: name, port }: Punt, isArp: boolean): Host | undefined {
    const left = this.#lastLeft.get(host.name);
    // A report from before the last move can arrive after it. A host that has really gone back sends ARP.
    if (!isArp && left?.switch === name && left.port === port) return undefined;
    this.#lastLeft.set(host.name, host);
    this.view.updateHost(host.name, { switch: name, port });
    const message = `${host.name} moved to port ${port} of ${name}`;
    this.reporter.emit({ type: "move", host: host.name, switch: name, port, message });
    this.onMove(host.name);
    return this.view.host(host.name);
  }
}
