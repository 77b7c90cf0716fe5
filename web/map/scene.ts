// What is on the map and what it means, apart from where it is drawn.
import type { Selection } from "../actions.js";
import type { Radio } from "../answers.js";
import { membersOf, type Snapshot } from "../snapshot.js";
import { withIslands } from "./islands.js";

/** Each is a CSS class, and is read out with the thing's name. */
export type Trait =
  "on-tree" | "holds-state" | "legacy" | "source" | "member" | "unserved" | "down" | "busy" | "in-range";

export interface SceneNode {
  readonly kind: "switch" | "host";
  readonly name: string;
  readonly label?: string;
  /** The switch beside which a host is drawn. */
  readonly beside?: string;
  readonly role?: string;
  readonly traits: readonly Trait[];
}

export interface SceneEdge {
  /** Only a link can be selected. */
  readonly link?: Selection;
  /** In the direction of the traffic, where that is known. */
  readonly from: string;
  readonly to: string;
  readonly rate?: number;
  readonly traits: readonly Trait[];
}

/** A line through nodes, over the edges. */
export interface ScenePath {
  readonly kind: "route" | "backup" | "bridge" | "hop";
  readonly nodes: readonly string[];
}

export interface Scene {
  readonly nodes: readonly SceneNode[];
  readonly edges: readonly SceneEdge[];
  readonly paths: readonly ScenePath[];
  /** Each as the lines that its shading follows. */
  readonly islands?: readonly (readonly (readonly [string, string])[])[];
}

function traits(all: Partial<Record<Trait, boolean | undefined>>): Trait[] {
  return (Object.keys(all) as Trait[]).filter((trait) => all[trait]);
}

export function sceneOf(snapshot: Snapshot): Scene {
  const { lab, channel } = snapshot;
  const scene = lab?.radio
    ? radioScene(lab.radio, snapshot)
    : { nodes: [...switchNodes(snapshot), ...hostNodes(snapshot)], edges: linkEdges(snapshot), paths: [] };
  const session = channel && lab?.sessions?.[channel.name];
  return session ? withIslands(scene, session) : scene;
}

function switchNodes({ topology, lab, plan, schemeState }: Snapshot): SceneNode[] {
  const lbrs = new Set(Array.isArray(schemeState?.lbrs) ? schemeState.lbrs : []);
  const [onTree, holders, failed] = [new Set(plan?.tree.flat()), new Set(plan?.stateNodes), new Set(lab?.failed)];
  return topology.switches.map(({ name, label, legacy, problem }) => ({
    kind: "switch",
    name,
    label,
    role: [plan?.roles[name], lbrs.has(name) && "LBR"].filter(Boolean).join(", ") || undefined,
    traits: traits({
      "on-tree": onTree.has(name),
      "holds-state": holders.has(name),
      legacy,
      down: lab ? failed.has(name) : problem !== undefined,
    }),
  }));
}

function hostNodes(snapshot: Snapshot): SceneNode[] {
  const { topology, lab, channel, plan } = snapshot;
  const [members, failed] = [new Set([...membersOf(snapshot), ...(plan?.receivers ?? [])]), new Set(lab?.failed)];
  return topology.hosts.map(({ name, switch: beside }) => ({
    kind: "host",
    name,
    beside,
    traits: traits({
      source: name === channel?.source,
      member: members.has(name),
      unserved: plan?.unserved[name] !== undefined,
      down: failed.has(name),
    }),
  }));
}

function linkEdges({ topology, lab, plan, rates }: Snapshot): SceneEdge[] {
  const parents = new Map(plan?.tree.map(([parent, child]) => [child, parent]));
  return topology.links.map(({ a, b, up }, link) => {
    const [from, to] = parents.get(a) === b ? [b, a] : [a, b];
    // A standby sends no probes, and so has nothing to say about links.
    const down = lab ? lab.links[link]?.up === false : topology.role === "active" && !up;
    const [onTree, rate = 0] = [parents.get(to) === from, rates[link]];
    return { link, from, to, rate, traits: traits({ "on-tree": onTree, busy: onTree && rate > 0, down }) };
  });
}

function radioScene({ positions, range, routes = {} }: Radio, snapshot: Snapshot): Scene {
  const [failed, members] = [new Set(snapshot.lab?.failed), membersOf(snapshot)];
  const stations = Object.entries(positions);
  const flows = Object.entries(routes).flatMap(([from, all]) =>
    Object.entries(all).map(([to, paths]) => ({ from, to, paths })),
  );
  const working = stations.filter(([name]) => !failed.has(name));
  return {
    nodes: stations.map(([name]) => ({
      kind: "host",
      name,
      traits: traits({
        source: name === snapshot.channel?.source || flows.some(({ from }) => from === name),
        member: members.has(name) || flows.some(({ to }) => to === name),
        down: failed.has(name),
      }),
    })),
    edges: working.flatMap(([from, [x, y]], index) =>
      working
        .slice(0, index)
        .filter(([, [otherX, otherY]]) => Math.hypot(x - otherX, y - otherY) <= range * (1 + 1e-12))
        .map(([to]) => ({ from, to, traits: traits({ "in-range": true }) })),
    ),
    paths: flows.flatMap(({ paths }) =>
      paths.map((nodes, place): ScenePath => ({ kind: place === 0 ? "route" : "backup", nodes })),
    ),
  };
}
