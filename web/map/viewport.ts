import type { RefObject } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { Box, Point } from "./geometry.js";

const MARGIN = 64;
const ZOOM = { least: 0.5, most: 200 };
const WHOLE = { zoom: 1, x: 0, y: 0 };

export interface Viewport {
  readonly width: number;
  readonly height: number;
  /** Pixels for one unit of the layout. */
  readonly scale: number;
  toScreen(point: Point): Point;
  pan(dx: number, dy: number): void;
  /** The point stays where it is on the screen. Left out, it is the middle. */
  zoom(factor: number, about?: Point): void;
  fit(): void;
}

/** At first the whole of `bounds` is in view. Zooming moves things apart, and leaves their size alone. */
export function useViewport(element: RefObject<Element | null>, bounds: Box): Viewport {
  const [{ width, height }, setSize] = useState({ width: 800, height: 600 });
  const [view, setView] = useState(WHOLE);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry && setSize(entry.contentRect));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);

  const { left, top, right, bottom } = bounds;
  const room = (pixels: number): number => Math.max(pixels - 2 * MARGIN, MARGIN);
  const fitting = Math.min(room(width) / (right - left), room(height) / (bottom - top));
  const scale = (Number.isFinite(fitting) ? fitting : room(width)) * view.zoom;
  return {
    width,
    height,
    scale,
    toScreen: ({ x, y }) => ({
      x: width / 2 + view.x + (x - (left + right) / 2) * scale,
      y: height / 2 + view.y + (y - (top + bottom) / 2) * scale,
    }),
    pan: (dx, dy) => setView((old) => ({ ...old, x: old.x + dx, y: old.y + dy })),
    zoom: (factor, about = { x: width / 2, y: height / 2 }) =>
      setView((old) => {
        const zoom = Math.min(Math.max(old.zoom * factor, ZOOM.least), ZOOM.most);
        const [x, y] = [about.x - width / 2, about.y - height / 2];
        return { zoom, x: x - ((x - old.x) * zoom) / old.zoom, y: y - ((y - old.y) * zoom) / old.zoom };
      }),
    fit: () => setView(WHOLE),
  };
}
