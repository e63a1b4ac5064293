// What a visitor's drag does to the fluid.

import { zeroArrays } from "../numerics/matrices.js";

const STROKE_WIDTH = 0.07; // of the fluid that a stroke takes along
const STROKE_SPEED = 12; // that it gives to that fluid, for each unit of its length

/** The velocity on the grid that strokes (x₀, y₀, x₁, y₁) give: a row of Gaussian bumps each.
 * @param {number[][]} strokes @param {BasisRecipe} basis */
export function velocityOfStrokes(strokes, { points, periodic }) {
  const side = points.length;
  const [u, v] = zeroArrays(2, side * side);
  const bumpAround = (/** @type {number} */ centre) =>
    points.map((point) => {
      const away = periodic ? point - centre - Math.round(point - centre) : point - centre;
      return Math.exp(-((away / STROKE_WIDTH) ** 2) / 2);
    });
  for (const [x0, y0, x1, y1] of strokes) {
    const [dx, dy] = [x1 - x0, y1 - y0];
    const bumps = 1 + Math.floor(Math.hypot(dx, dy) / STROKE_WIDTH);
    for (let k = 0; k < bumps; k++) {
      const alongX = bumpAround(x0 + (dx * (k + 0.5)) / bumps);
      const alongY = bumpAround(y0 + (dy * (k + 0.5)) / bumps);
      for (let j = 0; j < side; j++) {
        for (let i = 0; i < side; i++) {
          const height = (STROKE_SPEED / bumps) * alongY[j] * alongX[i];
          u[j * side + i] += height * dx;
          v[j * side + i] += height * dy;
        }
      }
    }
  }
  return [u, v];
}
