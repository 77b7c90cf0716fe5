import type { Channel, ChannelSummary, Lab, Topology } from "./answers.js";
import { get, getIfThere } from "./api.js";

/** All that the page shows of the network at one moment. */
export interface Snapshot {
  readonly topology: Topology;
  /** Missing under `p4cast controller`, where the page only looks. */
  readonly lab?: Lab;
  readonly channels: readonly ChannelSummary[];
  /** The one on show, and the controller's plan for it. */
  readonly channel?: ChannelSummary;
  readonly plan?: Channel;
  /** What that channel's scheme keeps across channels. */
  readonly schemeState?: Readonly<Record<string, unknown>>;
  /** Packets a second, for each link. */
  readonly rates: readonly number[];
}

/** Over a shorter time, a rate would be mostly chance. */
const MIN_RATE_MS = 250;

export class Snapshots {
  #hasLab = true;
  #counted: { readonly atMs: number; readonly links: Lab["links"] } | undefined;
  #rates: number[] = [];

  /** Shows the first channel, unless the wanted one exists. */
  async take(wanted: string | undefined): Promise<Snapshot> {
    const [topology, planned] = await Promise.all([get<Topology>("topology"), get<ChannelSummary[]>("channels")]);
    const lab = this.#hasLab ? await getIfThere<Lab>("lab") : undefined;
    this.#hasLab = lab !== undefined;
    if (lab) this.#measure(lab.links);
    const channels = [...new Map([...(lab?.channels ?? []), ...planned].map((each) => [each.name, each])).values()];
    const channel = channels.find(({ name }) => name === wanted) ?? channels[0];
    const isPlanned = channel && planned.includes(channel);
    const [plan, schemes] = isPlanned
      ? await Promise.all([
          getIfThere<Channel>("channels", channel.name),
          get<Record<string, Record<string, unknown>>>("schemes"),
        ])
      : [];
    return {
      topology,
      lab,
      channels,
      channel,
      plan,
      schemeState: schemes?.[channel?.scheme ?? ""],
      rates: this.#rates,
    };
  }

  #measure(links: Lab["links"]): void {
    const [before, atMs] = [this.#counted, performance.now()];
    if (before && atMs - before.atMs < MIN_RATE_MS) return;
    this.#counted = { atMs, links };
    if (!before) return;
    this.#rates = links.map(
      ({ packets }, at) => (1000 * (packets - (before.links[at]?.packets ?? 0))) / (atMs - before.atMs),
    );
  }
}

/** The lab's hosts that have joined the channel on show, or else those that the controller knows. */
export function membersOf({ lab, channel, plan }: Snapshot): Set<string> {
  const joined = lab?.channels.find(({ name }) => name === channel?.name)?.members;
  return new Set(joined ?? [...(plan?.receivers ?? []), ...Object.keys(plan?.unserved ?? {})]);
}
