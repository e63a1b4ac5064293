// Points that the fluid carries: dX = u dt − Σ g ∘ dβ.
//
// The minus is the equation's. With du + (u·∇)u dt = (g·∇)u ∘ dβ + …, the fluid moves with
// u − g dβ/dt. As in the spectral scheme, β is joined by straight lines between the steps.

import { lastBefore } from "./film_data.js";

/** @typedef {import("./fields.js").Frames} FlowFrames */

const STRIDE = 0.03; // the longest substep of RK4, as a share of the box or of a noise's tile
const MOST_SUBSTEPS = 200;

/** Of a square grid that starts at `offset`, at a point of the unit square.
 * @param {Float32Array} grid @param {number} offset @param {number} side
 * @param {number} x @param {number} y */
function bilinear(grid, offset, side, x, y) {
  const i = Math.min(Math.floor(x * (side - 1)), side - 2);
  const j = Math.min(Math.floor(y * (side - 1)), side - 2);
  const s = x * (side - 1) - i;
  const n = offset + j * side + i;
  const below = grid[n] + s * (grid[n + 1] - grid[n]);
  const above = grid[n + side] + s * (grid[n + side + 1] - grid[n + side]);
  return below + (y * (side - 1) - j) * (above - below);
}

/** Moves points (x, y, x, y, …) over a time within one frame and one step of the noise.
 * @param {Float64Array} points @param {FlowFrames} flow @param {Stirring | null | undefined} noise
 * @param {number} from @param {number} to */
function carryWithin(points, flow, noise, from, to) {
  const { times, periodic } = flow.clip;
  const frame = lastBefore(times, from);
  const [first, second] = [flow.get(frame), flow.get(frame + 1)];
  const [u0, v0, u1, v1] = [first.a, first.v ?? first.a, second.a, second.v ?? second.a];
  const [begin, span, count] = [times[frame], times[frame + 1] - times[frame], flow.count];
  const [tiles, area] = [noise?.tiles ?? 1, (noise?.side ?? 1) ** 2];
  const shapes = noise ? noise.shapes.length / (2 * area) : 0;
  const step = noise ? lastBefore(noise.times, from) : 0;
  const tau = noise ? noise.times[step + 1] - noise.times[step] : 1;
  const rate = new Float64Array(2);

  /** @param {number} px @param {number} py @param {number} time */
  function velocity(px, py, time) {
    const x = periodic ? px - Math.floor(px) : Math.min(Math.max(px, 0), 1);
    const y = periodic ? py - Math.floor(py) : Math.min(Math.max(py, 0), 1);
    const s = (time - begin) / span;
    rate[0] = (1 - s) * bilinear(u0, 0, count, x, y) + s * bilinear(u1, 0, count, x, y);
    rate[1] = (1 - s) * bilinear(v0, 0, count, x, y) + s * bilinear(v1, 0, count, x, y);
    if (!noise) return;
    const i = Math.min(Math.floor(x * tiles), tiles - 1);
    const j = Math.min(Math.floor(y * tiles), tiles - 1);
    for (let k = 0; k < shapes; k++) {
      const beta = noise.increments[((step * tiles + j) * tiles + i) * shapes + k] / tau;
      for (let c = 0; c < 2; c++) {
        const offset = (2 * k + c) * area;
        rate[c] -= beta * bilinear(noise.shapes, offset, noise.side, x * tiles - i, y * tiles - j);
      }
    }
  }

  for (let n = 0; n < points.length; n += 2) {
    let x = points[n];
    let y = points[n + 1];
    for (let time = from; time < to && !Number.isNaN(x); ) {
      velocity(x, y, time);
      const speed = Math.abs(rate[0]) + Math.abs(rate[1]);
      const h = Math.min(Math.max(STRIDE / tiles / speed, (to - from) / MOST_SUBSTEPS), to - time);
      let dx = rate[0];
      let dy = rate[1];
      for (let stage = 0; stage < 3; stage++) {
        const part = stage < 2 ? h / 2 : h;
        velocity(x + part * rate[0], y + part * rate[1], time + part);
        dx += (stage < 2 ? 2 : 1) * rate[0];
        dy += (stage < 2 ? 2 : 1) * rate[1];
      }
      x += (h * dx) / 6;
      y += (h * dy) / 6;
      time = h < to - time ? time + h : to;
    }
    if (periodic) [x, y] = [x - Math.floor(x), y - Math.floor(y)];
    // What has left through an open wall is lost.
    points[n] = Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) < 0.501 ? x : NaN;
    points[n + 1] = y;
  }
}

/** Moves points from one time to a later one, through every frame and step between them.
 * @param {Float64Array} points @param {FlowFrames} flow @param {Stirring | null | undefined} noise
 * @param {number} from @param {number} to */
export function carry(points, flow, noise, from, to) {
  const grids = noise ? [flow.clip.times, noise.times] : [flow.clip.times];
  for (let time = from; time < to; ) {
    const next = Math.min(to, ...grids.map((times) => times[lastBefore(times, time) + 1]));
    if (!(next > time)) return; // the end of the film
    carryWithin(points, flow, noise, time, next);
    time = next;
  }
}

const TRACERS = 240;
const MOST_DYE = 2400;

/** The k-th point of a sequence that fills the unit square evenly. @param {number} k */
function evenPoint(k) {
  return [(0.5 + k * 0.754877666) % 1, (0.5 + k * 0.569840291) % 1];
}

/** A panel's tracers and dye. Every panel's begin alike. */
export class Particles {
  tracers = new Float64Array(2 * TRACERS);
  tails = new Float64Array(2 * TRACERS);
  dye = new Float64Array(2 * MOST_DYE).fill(NaN);
  seeded = 0;
  dyed = 0;
  moved = false;

  constructor() {
    this.reset();
  }

  reset() {
    [this.seeded, this.dyed, this.moved] = [0, 0, false];
    this.dye.fill(NaN);
    this.tracers.fill(NaN);
    this.replaceLost();
  }

  replaceLost() {
    for (let n = 0; n < this.tracers.length; n += 2) {
      if (!Number.isNaN(this.tracers[n])) continue;
      const point = evenPoint(this.seeded++);
      this.tracers.set(point, n);
      this.tails.set(point, n);
    }
  }

  /** Dye along a stroke. The oldest makes room.
   * @param {Point} from @param {Point} to @param {number} width */
  release(from, to, width) {
    const drops = Math.ceil((24 * Math.hypot(to[0] - from[0], to[1] - from[1])) / width);
    for (let k = 0; k < drops; k++) {
      const scatter = evenPoint(this.dyed);
      const drop = [0, 1].map(
        (c) => from[c] + ((to[c] - from[c]) * k) / drops + width * (scatter[c] - 0.5),
      );
      if (drop.every((z) => z > 0 && z < 1)) this.dye.set(drop, 2 * (this.dyed++ % MOST_DYE));
      else this.dyed++;
    }
  }

  /** @param {FlowFrames} flow @param {Stirring | null | undefined} noise
   * @param {number} from @param {number} to @param {boolean} withTracers */
  advance(flow, noise, from, to, withTracers) {
    if (this.dyed) carry(this.dye, flow, noise, from, to);
    if (!withTracers) return;
    carry(this.tracers, flow, noise, from, to);
    this.moved = true;
    this.replaceLost();
    const { tails, tracers } = this;
    for (let n = 0; n < tails.length; n += 2) {
      let [dx, dy] = [tails[n] - tracers[n], tails[n + 1] - tracers[n + 1]];
      if (flow.clip.periodic) [dx, dy] = [dx - Math.round(dx), dy - Math.round(dy)];
      const kept = Math.min(0.8, 0.025 / Math.hypot(dx, dy));
      [tails[n], tails[n + 1]] = [tracers[n] + kept * dx, tracers[n + 1] + kept * dy];
    }
  }
}
