import type { Session } from "../answers.js";
import type { Scene, ScenePath } from "./scene.js";

type Line = readonly [string, string];

/** Adds a session's islands, the roles of their members, and the unicast between them. */
export function withIslands(scene: Scene, { islands, bridges }: Session): Scene {
  const roles = new Map<string, string>();
  for (const { members, leader, ingress, egresses } of islands) {
    for (const name of members) {
      const held = [name === leader && "leader", name === ingress && "ingress", egresses.includes(name) && "egress"];
      roles.set(name, held.filter(Boolean).join(", "));
    }
  }
  return {
    ...scene,
    nodes: scene.nodes.map((node) => ({ ...node, role: roles.get(node.name) || node.role })),
    paths: [...scene.paths, ...bridges.map((nodes): ScenePath => ({ kind: "bridge", nodes }))],
    islands: islands.map(({ members }) => linesOf(scene, new Set(members))),
  };
}

/** The members, and the switches that multicast reaches from them. A host on a legacy switch is alone. */
function linesOf({ nodes, edges }: Scene, members: ReadonlySet<string>): Line[] {
  const capable = new Set(
    nodes.filter(({ kind, traits }) => kind === "switch" && !traits.includes("legacy")).map(({ name }) => name),
  );
  const access = nodes
    .filter(({ name }) => members.has(name))
    .map(({ name, beside = name }): Line => [name, capable.has(beside) ? beside : name]);
  const working = edges.filter(({ traits }) => !traits.includes("down")).map(({ from, to }): Line => [from, to]);
  const inside = new Set(access.flat());
  for (const name of inside) {
    for (const ends of working)
      if (ends.includes(name) && ends.every((end) => capable.has(end))) inside.add(ends[0]).add(ends[1]);
  }
  return [...access, ...working.filter((ends) => ends.every((end) => inside.has(end)))];
}
