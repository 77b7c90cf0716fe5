import type { VNode } from "preact";
import type { Scene } from "./scene.js";

const LINE = "M2 7H20";
const round = (trait: string): VNode => (
  <g class={trait}>
    <circle class="body" cx={11} cy={7} r={5} />
  </g>
);
const square = (trait: string): VNode => (
  <g class={trait}>
    <rect class="body" x={7} y={3} width={8} height={8} />
  </g>
);
const wire = (trait: string): VNode => (
  <g class={trait}>
    <path class={`wire ${trait}`} d={LINE} />
  </g>
);

const KEYS = [
  ["source", "source", square],
  ["member", "receiver", square],
  ["unserved", "not served", square],
  ["on-tree", "tree", wire],
  ["holds-state", "holds state for the channel", round],
  ["legacy", "legacy", round],
  ["in-range", "in range", wire],
  ["route", "primary route", wire],
  ["backup", "backup route", wire],
  ["island", "island", (trait: string) => <path class={trait} d={LINE} />],
  ["bridge", "unicast between islands", wire],
  ["hop", "traced hop", wire],
  ["down", "down", wire],
] as const;

/** Explains what is on the map now, and nothing else. */
export function Legend({ scene: { nodes, edges, paths, islands } }: { readonly scene: Scene }): VNode {
  const shown = new Set<string>([
    ...[...nodes, ...edges].flatMap(({ traits }) => traits),
    ...paths.map(({ kind }) => kind),
    ...(islands ? ["island"] : []),
  ]);
  return (
    <ul class="legend row" aria-label="Legend">
      {KEYS.filter(([trait]) => shown.has(trait)).map(([trait, words, sample]) => (
        <li key={trait}>
          <svg aria-hidden="true">{sample(trait)}</svg>
          {words}
        </li>
      ))}
    </ul>
  );
}
