// What the mouse and fingers do on a panel.

import { clamp } from "./numerics/film_data.js";

/** @typedef {object} Handlers
 * @property {() => Zoom} zoom
 * @property {(zoom: Zoom) => void} setZoom
 * @property {(point: Point) => void} tap
 * @property {(from: Point, to: Point) => void} drag
 * @property {(point: Point | null) => void} hover */

const SLACK = 4; // pixels that a tap may slip

/** The square of this side that has `point` at this share of its width and height.
 * @param {Point} point @param {Point} share @param {number} wanted @returns {Zoom} */
function holding(point, share, wanted) {
  const side = clamp(wanted, 0.02, 1);
  const [left, bottom] = [0, 1].map((c) => clamp(point[c] - share[c] * side, 0, 1 - side));
  return [left, bottom, side];
}

/** A drag goes to `drag`, unless Shift or a second finger makes it pan.
 * @param {HTMLElement} canvas @param {Handlers} on */
export function listen(canvas, on) {
  /** Each pointer's place, as a share of the canvas. @type {Map<number, Point>} */
  const down = new Map();
  let dragged = false;

  /** @param {MouseEvent} event @returns {Point} */
  function share(event) {
    const box = canvas.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
  }

  /** @param {Point} at @returns {Point} */
  function point(at) {
    const [left, bottom, side] = on.zoom();
    return [clamp(left + at[0] * side, 0, 1), clamp(bottom + at[1] * side, 0, 1)];
  }

  const apart = (/** @type {Point} */ a, /** @type {Point} */ b) =>
    Math.hypot(a[0] - b[0], a[1] - b[1]);

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    down.set(event.pointerId, share(event));
    dragged = down.size > 1;
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [down.get(event.pointerId), share(event)];
    on.hover(before ? null : point(now));
    if (!before || (!dragged && apart(before, now) * canvas.clientWidth < SLACK)) return;
    dragged = true;
    const other = [...down].find(([id]) => id !== event.pointerId)?.[1];
    down.set(event.pointerId, now);
    if (other) {
      /** @param {Point} at @returns {Point} */
      const middle = (at) => [(at[0] + other[0]) / 2, (at[1] + other[1]) / 2];
      const side = (on.zoom()[2] * apart(before, other)) / Math.max(apart(now, other), 0.01);
      on.setZoom(holding(point(middle(before)), middle(now), side));
    } else if (event.shiftKey) on.setZoom(holding(point(before), now, on.zoom()[2]));
    else on.drag(point(before), point(now));
  });
  canvas.addEventListener("pointerup", (event) => {
    if (down.delete(event.pointerId) && !dragged) on.tap(point(share(event)));
  });
  canvas.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => on.hover(null));
  canvas.addEventListener("wheel", (event) => {
    if (on.zoom()[2] === 1 && event.deltaY > 0) return; // the page scrolls instead
    event.preventDefault();
    const factor = Math.exp(clamp(event.deltaY * (event.deltaMode ? 30 : 1), -300, 300) / 600);
    on.setZoom(holding(point(share(event)), share(event), on.zoom()[2] * factor));
  });
}
