import { formatIpv4 } from "../../common/addresses.js";
import { SCHEME_NAMES } from "../../controller/options.js";
import { ETHER_TYPE, etherTypeOf } from "../../p4/wire/ethernet.js";
import type { Link } from "../../topo/model.js";
import type { Position } from "../../topo/radio/model.js";
import type { OverlayView } from "../islands/overlay.js";
import type { Lab } from "../lab.js";
import type { RadioResults } from "../radio/radio-agents.js";
import type { SendReport } from "../traffic/flow.js";

const RECENT_SENDS = 20;

/** What the lab knows, and its controller has to find out or never does. It is plain JSON. */
export interface LabOverview {
  readonly scheme: string;
  /** Those to which a channel can be moved. */
  readonly schemes: readonly string[];
  /** Switches and hosts. */
  readonly failed: readonly string[];
  /** In the topology's order. `packets` counts IPv4 in both directions, and so leaves out probes. */
  readonly links: readonly { readonly a: string; readonly b: string; readonly up: boolean; readonly packets: number }[];
  readonly channels: readonly {
    readonly name: string;
    readonly source: string;
    readonly group: string;
    readonly scheme: string;
    readonly members: readonly string[];
  }[];
  /** Each as its reports name it. */
  readonly streaming: readonly string[];
  /** The latest ones, and the streams that still run. */
  readonly sends: readonly SendReport[];
  /** Under cim and dim, by channel. */
  readonly sessions?: Readonly<Record<string, OverlayView>>;
  readonly radio?: Partial<RadioResults> & {
    readonly range: number;
    readonly positions: Readonly<Record<string, Position>>;
  };
}

export class Observer {
  readonly #packets = new Map<Link, number>();

  constructor(private readonly lab: Lab) {
    lab.network.frames$.subscribe(({ link, frame }) => {
      if (link && etherTypeOf(frame) === ETHER_TYPE.ipv4) this.#packets.set(link, (this.#packets.get(link) ?? 0) + 1);
    });
  }

  async overview(streaming: ReadonlySet<string>): Promise<LabOverview> {
    const sessions = await this.lab.sessions();
    const { network, scenario, medium } = this.lab;
    const { switches, hosts, links, radio } = scenario.topology;
    const sends = this.lab.sends();
    const running = [...streaming].map((name) =>
      sends.findLast(({ channel, kind }) => kind === "stream" && channel === name),
    );
    return {
      scheme: scenario.scheme,
      schemes: radio || sessions ? [] : SCHEME_NAMES,
      failed: [
        ...switches.filter(({ name }) => !network.isSwitchUp(name)),
        ...hosts.filter(({ name }) => !network.isHostUp(name)),
      ].map(({ name }) => name),
      links: links.map((link) => ({
        a: link.a,
        b: link.b,
        up: network.isLinkUp(link),
        packets: this.#packets.get(link) ?? 0,
      })),
      channels: scenario.channels.map(({ name, source, group, scheme = scenario.scheme, receivers }) => ({
        name,
        source,
        group: formatIpv4(group),
        scheme,
        members: receivers,
      })),
      streaming: [...streaming],
      sends: sends.filter((send, at) => at >= sends.length - RECENT_SENDS || running.includes(send)),
      sessions,
      radio: radio && {
        range: radio.range,
        positions: Object.fromEntries((medium?.positions() ?? []).map(({ name, at }) => [name, at])),
        ...(await this.lab.radioResults()),
      },
    };
  }
}
