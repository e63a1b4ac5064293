// What the mouse and fingers do on a panel: tap, drag, pan, zoom and hover.
//
// A "point" is in the flow's unit square. A "position" is on the canvas, as shares of its width and
// height, from the lower left. The two differ when the panel is zoomed.

import { clamp } from "./numerics/film_data.js";

/** @typedef {object} Handlers
 * @property {() => Zoom} zoom Gives the square in view.
 * @property {(zoom: Zoom) => void} setZoom
 * @property {(point: Point) => void} tap
 * @property {(from: Point, to: Point) => void} drag
 * @property {(point: Point | null) => void} hover Null when nothing is hovered over. */

const TAP_SLIP = 4; // pixels that a pointer may move, and still tap
const SMALLEST_SIDE = 0.02; // of the square in view
const WHEEL_LINE = 30; // pixels, for a wheel that counts in lines

/** The square of about this side that shows `point` at `position`, kept inside the box.
 * @param {Point} point @param {Point} position @param {number} wantedSide @returns {Zoom} */
function zoomShowing(point, position, wantedSide) {
  const side = clamp(wantedSide, SMALLEST_SIDE, 1);
  const left = clamp(point[0] - position[0] * side, 0, 1 - side);
  const bottom = clamp(point[1] - position[1] * side, 0, 1 - side);
  return [left, bottom, side];
}

/** @param {Point} a @param {Point} b */
function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/** @param {Point} a @param {Point} b @returns {Point} */
function midpoint(a, b) {
  return [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
}

/** Turns a canvas's pointer events into calls of the handlers. A drag goes to `drag`, unless Shift
 * or a second finger makes it pan.
 * @param {HTMLElement} canvas @param {Handlers} on */
export function listen(canvas, on) {
  /** The position of each pointer that is down, by its id. @type {Map<number, Point>} */
  const pressed = new Map();
  let isDrag = false;

  /** @param {MouseEvent} event @returns {Point} */
  function positionOf(event) {
    const box = canvas.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
  }

  /** @param {Point} position @returns {Point} */
  function pointAt(position) {
    const [left, bottom, side] = on.zoom();
    return [clamp(left + position[0] * side, 0, 1), clamp(bottom + position[1] * side, 0, 1)];
  }

  const sideInView = () => on.zoom()[2];

  /** Zooms and pans as one finger moves from `before` to `now`, while the `other` rests.
   * @param {Point} before @param {Point} now @param {Point} other */
  function pinch(before, now, other) {
    const side = (sideInView() * distance(before, other)) / Math.max(distance(now, other), 0.01);
    on.setZoom(zoomShowing(pointAt(midpoint(before, other)), midpoint(now, other), side));
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pressed.set(event.pointerId, positionOf(event));
    isDrag = pressed.size > 1;
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const before = pressed.get(event.pointerId);
    const now = positionOf(event);
    if (!before) {
      on.hover(pointAt(now));
      return;
    }
    on.hover(null);
    if (!isDrag && distance(before, now) * canvas.clientWidth < TAP_SLIP) return;
    isDrag = true;
    pressed.set(event.pointerId, now);
    const otherFinger = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    if (otherFinger) pinch(before, now, otherFinger);
    else if (event.shiftKey) on.setZoom(zoomShowing(pointAt(before), now, sideInView()));
    else on.drag(pointAt(before), pointAt(now));
  });
  canvas.addEventListener("pointerup", (event) => {
    const wasPressed = pressed.delete(event.pointerId);
    if (wasPressed && !isDrag) on.tap(pointAt(positionOf(event)));
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => on.hover(null));
  canvas.addEventListener("wheel", (event) => {
    if (sideInView() === 1 && event.deltaY > 0) return; // the page scrolls instead
    event.preventDefault();
    const inPixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    const pixels = inPixels ? event.deltaY : event.deltaY * WHEEL_LINE;
    const factor = Math.exp(clamp(pixels, -300, 300) / 600);
    const position = positionOf(event);
    on.setZoom(zoomShowing(pointAt(position), position, sideInView() * factor));
  });
}
