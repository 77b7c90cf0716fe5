import { P4castError, required } from "../../common/errors.js";
import { groupBy, sum } from "../../common/lists.js";
import type { ChannelStatus } from "../../controller/channels/status.js";
import { type NetworkPlan, plan } from "../../controller/offline-plan.js";
import type { Host, Topology } from "../../topo/model.js";
import type { Scenario } from "../scenario/model.js";

/** A plan that left receivers out would look cheaper than it is. */
export async function planWhole(scenario: Scenario): Promise<NetworkPlan> {
  const planned = await plan(scenario);
  const [cause] = planned.channels.flatMap(({ unserved }) => Object.values(unserved));
  if (cause) throw new P4castError("bad-input", `${scenario.scheme} cannot serve every receiver here: ${cause}`);
  return planned;
}

/** A channel's tree as a planner gave it, for counting what it costs. */
export class PlannedTree {
  readonly root: string;
  /** The receivers that are served, by their switch. */
  readonly egresses: ReadonlyMap<string, readonly Host[]>;
  readonly edges: ChannelStatus["tree"];

  constructor({ source, receivers, tree }: ChannelStatus, { hosts }: Topology) {
    const members = new Set(receivers);
    this.root = required(hosts.find(({ name }) => name === source)?.switch, source);
    this.egresses = groupBy(
      hosts.filter(({ name }) => members.has(name)),
      (host) => host.switch,
    );
    this.edges = tree;
  }

  isEnd(name: string): boolean {
    return name === this.root || this.egresses.has(name);
  }

  /** A figure for each switch, from the figures of its children. */
  upward<Figure>(figureOf: (name: string, below: Figure[]) => Figure): Map<string, Figure> {
    const children = groupBy(this.edges, ([parent]) => parent);
    const figures = new Map<string, Figure>();
    // Edges come parents first.
    for (const [, name] of this.edges.toReversed()) {
      const below = (children.get(name) ?? []).map(([, child]) => required(figures.get(child), child));
      figures.set(name, figureOf(name, below));
    }
    return figures;
  }

  /** The packets on the link into each switch, if each switch that replicates sends one to each next one that does. */
  tunnelCopies(replicates: (name: string) => boolean): Map<string, number> {
    return this.upward<number>((name, below) => (replicates(name) ? 1 : sum(below)));
  }
}
