// Points that the fluid carries: dX = u dt − Σ g ∘ dβ.
//
// The minus is the equation's. With du + (u·∇)u dt = (g·∇)u ∘ dβ + …, the fluid moves with
// u − g dβ/dt. As in the spectral scheme, β is joined by straight lines between the steps.

import { clamp, lastBefore } from "./film_data.js";
import { noiseGrid } from "./stirring.js";

/** @typedef {import("./fields.js").ClipSampler} FlowSampler */
/** Writes the velocity at a point and a time into `out`.
 * @typedef {(x: number, y: number, time: number, out: Float64Array) => void} Velocity */

const STRIDE = 0.03; // the longest substep of RK4, as a share of the box or of a noise's vortex
const MOST_SUBSTEPS = 200;
const TRACERS = 240;
const MOST_DYE = 2400; // drops
const LONGEST_TAIL = 0.025; // as a share of the box

/** Interpolates a grid of side × side values, which starts at `offset`, at a point of [0, 1]².
 * @param {Float32Array} grid @param {number} offset @param {number} side
 * @param {number} x @param {number} y */
function bilinear(grid, offset, side, x, y) {
  const i = Math.min(Math.floor(x * (side - 1)), side - 2);
  const j = Math.min(Math.floor(y * (side - 1)), side - 2);
  const s = x * (side - 1) - i;
  const t = y * (side - 1) - j;
  const n = offset + j * side + i;
  const below = grid[n] + s * (grid[n + 1] - grid[n]);
  const above = grid[n + side] + s * (grid[n + side + 1] - grid[n + side]);
  return below + t * (above - below);
}

/** The velocity of the fluid, from the time `from` until the next frame or step of the noise.
 * @param {FlowSampler} flow @param {Stirring | null | undefined} noise @param {number} from
 * @returns {Velocity} */
function velocityAfter(flow, noise, from) {
  const { count } = flow;
  const { times, periodic } = flow.clip;
  const frame = lastBefore(times, from);
  const begin = times[frame];
  const span = times[frame + 1] - begin;
  const { a: u0, v: v0 } = /** @type {Required<Grids>} */ (flow.frame(frame));
  const { a: u1, v: v1 } = /** @type {Required<Grids>} */ (flow.frame(frame + 1));
  const stirred = noise && noiseGrid(noise, lastBefore(noise.times, from));
  return (anyX, anyY, time, out) => {
    const x = periodic ? anyX - Math.floor(anyX) : clamp(anyX, 0, 1);
    const y = periodic ? anyY - Math.floor(anyY) : clamp(anyY, 0, 1);
    const s = (time - begin) / span;
    out[0] = (1 - s) * bilinear(u0, 0, count, x, y) + s * bilinear(u1, 0, count, x, y);
    out[1] = (1 - s) * bilinear(v0, 0, count, x, y) + s * bilinear(v1, 0, count, x, y);
    if (!stirred) return;
    out[0] -= bilinear(stirred.values, 0, stirred.side, x, y);
    out[1] -= bilinear(stirred.values, stirred.side ** 2, stirred.side, x, y);
  };
}

/** Moves points (x, y, x, y, …) by RK4, over a time within one frame and one step of the noise.
 * A point whose x is NaN is lost, and stays so.
 * @param {Float64Array} points @param {FlowSampler} flow @param {Stirring | null | undefined} noise
 * @param {number} from @param {number} to */
function carryWithin(points, flow, noise, from, to) {
  const velocity = velocityAfter(flow, noise, from);
  const stride = STRIDE / (noise?.fineness ?? 1);
  const shortest = (to - from) / MOST_SUBSTEPS;
  const [k1, k2, k3, k4] = [1, 2, 3, 4].map(() => new Float64Array(2));
  for (let n = 0; n < points.length; n += 2) {
    let x = points[n];
    let y = points[n + 1];
    let time = from;
    while (time < to && !Number.isNaN(x)) {
      velocity(x, y, time, k1);
      const speed = Math.abs(k1[0]) + Math.abs(k1[1]);
      const h = Math.min(Math.max(stride / speed, shortest), to - time);
      velocity(x + (h / 2) * k1[0], y + (h / 2) * k1[1], time + h / 2, k2);
      velocity(x + (h / 2) * k2[0], y + (h / 2) * k2[1], time + h / 2, k3);
      velocity(x + h * k3[0], y + h * k3[1], time + h, k4);
      x += (h * (k1[0] + 2 * k2[0] + 2 * k3[0] + k4[0])) / 6;
      y += (h * (k1[1] + 2 * k2[1] + 2 * k3[1] + k4[1])) / 6;
      time = h < to - time ? time + h : to; // so that rounding leaves no last sliver
    }
    if (flow.clip.periodic) {
      x -= Math.floor(x);
      y -= Math.floor(y);
    }
    // What has left through an open wall is lost.
    const isInside = Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) < 0.501;
    points[n] = isInside ? x : NaN;
    points[n + 1] = y;
  }
}

/** Moves points from one time to a later one, through every frame and step between them.
 * @param {Float64Array} points @param {FlowSampler} flow @param {Stirring | null | undefined} noise
 * @param {number} from @param {number} to */
function carry(points, flow, noise, from, to) {
  const timeGrids = noise ? [flow.clip.times, noise.times] : [flow.clip.times];
  let time = from;
  while (time < to) {
    let next = to;
    for (const times of timeGrids) {
      const following = lastBefore(times, time) + 1;
      if (following === times.length) return; // the end of the film
      next = Math.min(next, times[following]);
    }
    carryWithin(points, flow, noise, time, next);
    time = next;
  }
}

/** The k-th point of a sequence that fills the unit square evenly. @param {number} k */
function evenPoint(k) {
  return [(0.5 + k * 0.754877666) % 1, (0.5 + k * 0.569840291) % 1];
}

/** A panel's tracers and dye, each as x, y, x, y, … The tracers start alike on every panel. */
export class Particles {
  tracers = new Float64Array(2 * TRACERS);
  /** The far end of each tracer's tail. */
  tails = new Float64Array(2 * TRACERS);
  dye = new Float64Array(2 * MOST_DYE);
  /** The number of tracers placed so far, replacements included. */
  seeded = 0;
  /** The number of drops of dye released so far. */
  dyed = 0;
  /** Whether the tracers have left their first places. */
  moved = false;

  constructor() {
    this.reset();
  }

  /** Removes the dye, and puts the tracers back in their first places. */
  reset() {
    this.dyed = 0;
    this.dye.fill(NaN);
    this.resetTracers();
  }

  /** Puts the tracers back in their first places. */
  resetTracers() {
    this.seeded = 0;
    this.moved = false;
    this.tracers.fill(NaN);
    this.replaceLostTracers();
  }

  replaceLostTracers() {
    for (let n = 0; n < this.tracers.length; n += 2) {
      if (!Number.isNaN(this.tracers[n])) continue;
      const point = evenPoint(this.seeded++);
      this.tracers.set(point, n);
      this.tails.set(point, n);
    }
  }

  /** Scatters drops of dye along a stroke. Beyond MOST_DYE they replace the oldest.
   * @param {Point} from @param {Point} to @param {number} width */
  releaseDye(from, to, width) {
    const dx = to[0] - from[0];
    const dy = to[1] - from[1];
    const drops = Math.ceil((24 * Math.hypot(dx, dy)) / width);
    for (let k = 0; k < drops; k++) {
      const scatter = evenPoint(this.dyed);
      const x = from[0] + (dx * k) / drops + width * (scatter[0] - 0.5);
      const y = from[1] + (dy * k) / drops + width * (scatter[1] - 0.5);
      if (x > 0 && x < 1 && y > 0 && y < 1) this.dye.set([x, y], 2 * (this.dyed % MOST_DYE));
      this.dyed++;
    }
  }

  /** Carries the dye, and the tracers if asked, from one time to a later one.
   * @param {FlowSampler} flow @param {Stirring | null | undefined} noise
   * @param {number} from @param {number} to @param {boolean} withTracers */
  advance(flow, noise, from, to, withTracers) {
    if (this.dyed > 0) carry(this.dye, flow, noise, from, to);
    if (!withTracers) return;
    carry(this.tracers, flow, noise, from, to);
    this.moved = true;
    this.replaceLostTracers();
    this.shortenTails(flow.clip.periodic);
  }

  /** Draws the end of each tail a fifth of the way after its tracer, or more if it is too long.
   * @param {boolean} periodic */
  shortenTails(periodic) {
    const { tails, tracers } = this;
    for (let n = 0; n < tails.length; n += 2) {
      let dx = tails[n] - tracers[n];
      let dy = tails[n + 1] - tracers[n + 1];
      if (periodic) {
        // The tail of a tracer that has come back on the other side goes with it.
        dx -= Math.round(dx);
        dy -= Math.round(dy);
      }
      const kept = Math.min(0.8, LONGEST_TAIL / Math.hypot(dx, dy));
      tails[n] = tracers[n] + kept * dx;
      tails[n + 1] = tracers[n + 1] + kept * dy;
    }
  }
}
