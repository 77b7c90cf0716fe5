import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Selection } from "../actions.js";
import type { Snapshot } from "../snapshot.js";
import { draw, isInView } from "./drawing.js";
import { boxAround, nearestToward, type Point } from "./geometry.js";
import { useGestures } from "./gestures.js";
import { hasGeography, placeSwitches } from "./layout.js";
import { Legend } from "./legend.js";
import { type ScenePath, sceneOf } from "./scene.js";
import { Caption, EdgeShape, type Handle, IslandShape, NodeShape, PathShape } from "./shapes.js";
import { useViewport } from "./viewport.js";

const ZOOM_STEP = 1.5;
const ARROWS: Readonly<Record<string, Point>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

interface Props {
  readonly snapshot: Snapshot;
  readonly selection: Selection | undefined;
  /** The traced hop on show. */
  readonly hop: ScenePath | undefined;
  select(selection: Selection | undefined): void;
}

export function NetworkMap({ snapshot, selection, hop, select }: Props): VNode {
  const { topology, lab } = snapshot;
  const svg = useRef<SVGSVGElement>(null);
  const [wantsGeography, setWantsGeography] = useState(true);
  const byCoordinates = wantsGeography && hasGeography(topology);
  const shape = JSON.stringify([
    topology.switches.map(({ name, coordinates }) => [name, coordinates]),
    topology.links.map(({ a, b }) => [a, b]),
  ]);
  const switchPlaces = useMemo(() => placeSwitches(topology, byCoordinates), [shape, byCoordinates]);
  const places = lab?.radio
    ? new Map(Object.entries(lab.radio.positions).map(([name, [x, y]]) => [name, { x, y: -y }]))
    : switchPlaces;

  const viewport = useViewport(svg, boxAround(places.values()));
  const network = useMemo(() => sceneOf(snapshot), [snapshot]);
  const scene = { ...network, paths: hop ? [...network.paths, hop] : network.paths };
  const { nodes, edges } = draw(scene, places, viewport, selection);
  const pointsOf = (names: readonly string[]): Point[] => names.flatMap((name) => nodes.get(name)?.at ?? []);
  const stops = [
    ...[...nodes.values()].map(({ name, at }) => ({ id: name as Selection, at })),
    ...edges.flatMap(({ link, at }) => (link === undefined ? [] : { id: link, at })),
  ];
  const current = stops.find(({ id }) => id === selection) ?? stops.find(({ at }) => isInView(at, viewport));

  useLayoutEffect(() => {
    if (!current || current.id !== selection) return;
    if (!isInView(current.at, viewport))
      viewport.pan(viewport.width / 2 - current.at.x, viewport.height / 2 - current.at.y);
    if (svg.current?.contains(document.activeElement))
      svg.current.querySelector<SVGElement>(".selected")?.focus({ preventScroll: true });
  }, [selection]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const { key } = event;
    const way = ARROWS[key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (way && current) select((nearestToward(current.at, way, stops) ?? current).id);
    else if (key === "Enter" || key === " ") select(current?.id);
    else if (key === "Escape") select(undefined);
    else if (key === "+" || key === "=" || key === "-")
      viewport.zoom(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP, current?.at);
    else if (key === "0") viewport.fit();
    else return;
    event.preventDefault();
  };
  const handleOf = (id: Selection | undefined): Handle => ({
    isSelected: id === selection,
    isTabStop: id === current?.id,
    select: () => select(id),
  });

  return (
    <>
      <div class="tools row">
        <button type="button" aria-label="Zoom in" onClick={() => viewport.zoom(ZOOM_STEP)}>
          +
        </button>
        <button type="button" aria-label="Zoom out" onClick={() => viewport.zoom(1 / ZOOM_STEP)}>
          −
        </button>
        <button type="button" onClick={viewport.fit}>
          Fit
        </button>
        {hasGeography(topology) && (
          <button type="button" onClick={() => setWantsGeography(!wantsGeography)}>
            {wantsGeography ? "Spread out" : "By coordinates"}
          </button>
        )}
      </div>
      <svg
        ref={svg}
        class="map"
        role="application"
        aria-label="Network map. Arrow keys select; plus, minus and 0 zoom."
        onKeyDown={onKeyDown}
        {...useGestures(viewport)}
      >
        <g>
          {scene.islands?.map((lines, index) => (
            <IslandShape key={index} lines={lines.map(pointsOf)} />
          ))}
        </g>
        <g>
          {edges.map((edge) => (
            <EdgeShape key={edge.link ?? `${edge.from} ${edge.to}`} edge={edge} {...handleOf(edge.link)} />
          ))}
        </g>
        <g>
          {scene.paths.map(({ kind, nodes: names }, index) => (
            <PathShape key={index} kind={kind} points={pointsOf(names)} />
          ))}
        </g>
        <g>
          {[...nodes.values()].map((node) => (
            <NodeShape key={node.name} node={node} {...handleOf(node.name)} />
          ))}
        </g>
        <g>{[...nodes.values()].map((node) => node.caption && <Caption key={node.name} node={node} />)}</g>
      </svg>
      <Legend scene={scene} />
    </>
  );
}
