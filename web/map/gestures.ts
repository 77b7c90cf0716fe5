import { useRef } from "preact/hooks";
import type { Point } from "./geometry.js";
import type { Viewport } from "./viewport.js";

/** A hand that moves less than this meant to click. */
const DRAG_PIXELS = 4;
const WHEEL_PIXELS_TO_DOUBLE = 300;
const PIXELS_IN_A_LINE = 30;

interface Gestures {
  onPointerDown(event: PointerEvent): void;
  onPointerMove(event: PointerEvent): void;
  onWheel(event: WheelEvent): void;
}

/** Dragging pans, and the wheel zooms. */
export function useGestures(viewport: Viewport): Gestures {
  const grip = useRef<Point | undefined>(undefined);
  return {
    onPointerDown({ clientX, clientY }) {
      grip.current = { x: clientX, y: clientY };
    },
    onPointerMove({ clientX, clientY, buttons, pointerId, currentTarget }) {
      if (buttons !== 1) grip.current = undefined;
      if (!grip.current) return;
      const map = currentTarget as Element;
      const [dx, dy] = [clientX - grip.current.x, clientY - grip.current.y];
      if (!map.hasPointerCapture(pointerId) && Math.hypot(dx, dy) < DRAG_PIXELS) return;
      // From here on the release is no click on whatever the drag began on.
      map.setPointerCapture(pointerId);
      grip.current = { x: clientX, y: clientY };
      viewport.pan(dx, dy);
    },
    onWheel(event) {
      event.preventDefault();
      const { left, top } = (event.currentTarget as Element).getBoundingClientRect();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_IN_A_LINE);
      viewport.zoom(2 ** (-pixels / WHEEL_PIXELS_TO_DOUBLE), { x: event.clientX - left, y: event.clientY - top });
    },
  };
}
