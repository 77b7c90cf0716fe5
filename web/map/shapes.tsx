import type { ComponentChildren, VNode } from "preact";
import type { DrawnEdge, DrawnNode } from "./drawing.js";
import { curve, type Point } from "./geometry.js";
import type { ScenePath } from "./scene.js";

const BOW = { route: 0, hop: 0, backup: 7, bridge: 24 };

export interface Handle {
  readonly isSelected: boolean;
  /** The map is one stop for Tab, and this says where. */
  readonly isTabStop: boolean;
  select(): void;
}

interface PickableProps extends Handle {
  readonly name: string;
  readonly traits: readonly string[];
  readonly children: ComponentChildren;
}

function Pickable({ name, traits, isSelected, isTabStop, select, children }: PickableProps): VNode {
  const words = traits.filter((trait) => trait !== "busy").map((trait) => trait.replace("-", " "));
  const description = [name, ...words].join(", ");
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button.
    <g
      role="button"
      class={[...traits, isSelected ? "selected" : ""].join(" ")}
      aria-label={description}
      aria-pressed={isSelected}
      tabindex={isTabStop ? 0 : -1}
      onClick={select}
    >
      <title>{description}</title>
      {children}
    </g>
  );
}

export function NodeShape({ node, ...handle }: { readonly node: DrawnNode } & Handle): VNode {
  const { kind, name, label, role, traits, at, radius } = node;
  return (
    <Pickable name={[`${kind} ${name}`, label, role].filter(Boolean).join(", ")} traits={traits} {...handle}>
      <circle class="halo" cx={at.x} cy={at.y} r={radius} />
      {kind === "switch" ? (
        <circle class="body" cx={at.x} cy={at.y} r={radius} />
      ) : (
        <rect class="body" x={at.x - radius} y={at.y - radius} width={2 * radius} height={2 * radius} rx={1.5} />
      )}
    </Pickable>
  );
}

export function Caption({ node: { caption, role } }: { readonly node: DrawnNode }): VNode | null {
  if (!caption) return null;
  const { x, y } = caption.at;
  return (
    <text x={x} y={y}>
      {caption.text}
      {role && (
        <tspan class="role" x={x} dy={13}>
          {role}
        </tspan>
      )}
    </text>
  );
}

export function EdgeShape({ edge, ...handle }: { readonly edge: DrawnEdge } & Handle): VNode {
  const { link, from, to, path, at, rate = 0, traits } = edge;
  const wire = <path class="wire" d={path} />;
  if (link === undefined) return <g class={traits.join(" ")}>{wire}</g>;
  const isDown = traits.includes("down");
  return (
    <Pickable name={`link ${[from, to].sort().join(" – ")}`} traits={traits} {...handle}>
      <path class="halo" d={path} />
      {wire}
      {(isDown || (edge.hasRoomForText && rate > 0)) && (
        <text class={isDown ? "cross" : "rate"} x={at.x} y={at.y + (isDown ? 6 : -6)}>
          {isDown ? "×" : `${Math.ceil(rate)}/s`}
        </text>
      )}
    </Pickable>
  );
}

export function PathShape({
  kind,
  points,
}: {
  readonly kind: ScenePath["kind"];
  readonly points: readonly Point[];
}): VNode {
  const legs = points.slice(1).map((point, index) => curve(points[index] as Point, point, BOW[kind]).path);
  return <path class={`wire ${kind}`} d={legs.join("")} />;
}

export function IslandShape({ lines }: { readonly lines: readonly (readonly Point[])[] }): VNode {
  return <path class="island" d={lines.map((ends) => `M${ends.map(({ x, y }) => `${x} ${y}`).join("L")}`).join("")} />;
}
