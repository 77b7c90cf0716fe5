import type { OverlayView } from "../../lab/islands/overlay.js";
import { columns } from "./columns.js";

function describeOverlay(channel: string, { islands, bridges, tree, version }: OverlayView): string {
  const rows = islands.map(({ members, leader = "-", ingress = "-", egresses }) => [
    members.join(" "),
    leader,
    ingress,
    egresses.join(" ") || "-",
  ]);
  const pairs = (edges: OverlayView["tree"]): string => edges.map((edge) => edge.join(" > ")).join(", ") || "none";
  const treeName = version === undefined ? "tree of leaders" : `tree, version ${version}`;
  const table = columns([["members", "leader", "ingress", "egresses"], ...rows]);
  return `Islands of ${channel}:\n${table}  bridges: ${pairs(bridges)}\n  ${treeName}: ${pairs(tree)}\n`;
}

export function describeSessions(sessions: Readonly<Record<string, OverlayView>>): string {
  return Object.entries(sessions)
    .map(([channel, overlay]) => describeOverlay(channel, overlay))
    .join("");
}
