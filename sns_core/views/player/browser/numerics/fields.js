// From a clip's values to fields on pixels: the same sums as in views/geometry/frames.py.
//
// Matrices and grids are flat arrays, row after row. A grid's first row is its lowest.

import { frameValues, lastBefore } from "./film_data.js";
import { multiply } from "./matrices.js";
import { WaveSums } from "./wave_sums.js";

/** @typedef {"legendre" | "fourier" | "cubic"} Basis */
/** The functions of a basis and their slopes at some points of an axis, each (point, function).
 * @typedef {{values: Float64Array, slopes: Float64Array}} Table */

/** @typedef {object} AxisSums
 * @property {(rows: Float64Array) => Float64Array} values
 * @property {(rows: Float64Array) => Float64Array} slopes */

/** The whole box. @type {Zoom} */
export const WHOLE = [0, 0, 1];
/** Along a side, as in views/geometry/pixels.py. */
export const USUAL_PIXELS = 97;
/** @type {Map<string, Table>} */
const TABLES = new Map();
const MOST_TABLES = 64;
const KEPT_FRAMES = 4;

/** Fills in the Legendre polynomials of [0, 1] at x, and their slopes, by their recurrences.
 * @param {number} x @param {Float64Array} values @param {Float64Array} slopes */
function legendreAt(x, values, slopes) {
  values[0] = 1;
  values[1] = 2 * x - 1;
  slopes[1] = 2;
  for (let k = 1; k < values.length - 1; k++) {
    values[k + 1] = ((2 * k + 1) * (2 * x - 1) * values[k] - k * values[k - 1]) / (k + 1);
    slopes[k + 1] = slopes[k - 1] + 2 * (2 * k + 1) * values[k];
  }
}

/** Fills in the torus's functions at x, and their slopes. With z = x − ½ they are 1, z (for a
 * drift), cos 2πz, sin 2πz, cos 4πz, and so on.
 * @param {number} x @param {Float64Array} values @param {Float64Array} slopes */
function fourierAt(x, values, slopes) {
  values[0] = 1;
  values[1] = x - 0.5;
  slopes[1] = 1;
  for (let k = 2; k < values.length; k++) {
    const isSine = k % 2 === 1;
    const frequency = Math.PI * (isSine ? k - 1 : k);
    const angle = frequency * (x - 0.5) - (isSine ? Math.PI / 2 : 0);
    values[k] = Math.cos(angle);
    slopes[k] = -frequency * Math.sin(angle);
  }
}

/** Fills in the weights of evenly spaced nodes in Catmull-Rom's interpolation at x.
 * @param {number} x @param {Float64Array} weights */
function cubicAt(x, weights) {
  const last = weights.length - 1;
  const i = Math.min(Math.floor(x * last), last - 1); // x lies between the nodes i and i + 1
  const s = x * last - i;
  const before = (-s * (1 - s) ** 2) / 2;
  const after = (-s * s * (1 - s)) / 2;
  const smoothStep = s * s * (3 - 2 * s);
  weights[i] = 1 - smoothStep - after;
  weights[i + 1] = smoothStep - before;

  /** @param {number} node @param {number} weight @param {1 | -1} inward */
  function addOuterNode(node, weight, inward) {
    if (node >= 0 && node <= last) {
      weights[node] += weight;
      return;
    }
    // Beyond a wall, the parabola through the last three nodes goes on.
    weights[node + inward] += 3 * weight;
    weights[node + 2 * inward] -= 3 * weight;
    weights[node + 3 * inward] += weight;
  }
  addOuterNode(i - 1, before, 1);
  addOuterNode(i + 2, after, -1);
}

/** The table of `side` functions at `count` even points, from `start` to `start + width`.
 * The cubic basis has no slopes.
 * @param {Basis} basis @param {number} side @param {number} start @param {number} width
 * @param {number} count @returns {Table} */
function tableOf(basis, side, start, width, count) {
  const key = [basis, side, start, width, count].join();
  const known = TABLES.get(key);
  if (known) return known;
  const table = { values: new Float64Array(count * side), slopes: new Float64Array(count * side) };
  for (let p = 0; p < count; p++) {
    const x = start + (width * p) / Math.max(count - 1, 1);
    const values = table.values.subarray(p * side, (p + 1) * side);
    const slopes = table.slopes.subarray(p * side, (p + 1) * side);
    if (basis === "legendre") legendreAt(x, values, slopes);
    else if (basis === "fourier") fourierAt(x, values, slopes);
    else cubicAt(x, values);
  }
  if (TABLES.size > MOST_TABLES) TABLES.clear();
  TABLES.set(key, table);
  return table;
}

/** a bᵀ, for matrices with rows of length `side`.
 * @param {Float64Array} a @param {Float64Array} b @param {number} side */
function product(a, b, side) {
  const rows = a.length / side;
  const columns = b.length / side;
  const out = new Float64Array(rows * columns);
  multiply(a, rows, b, columns, side, out);
  return out;
}

/** A finite-element field on count × count points of a square. Each cell of the mesh is cut from
 * upper left to lower right.
 * @param {Float64Array} values At the side × side nodes. @param {number} side
 * @param {1 | 2} degree @param {Zoom} zoom @param {number} count */
function sampleElements(values, side, degree, [left, bottom, width], count) {
  const out = new Float32Array(count * count);
  const cells = (side - 1) / degree;
  const step = (width * cells) / Math.max(count - 1, 1);
  for (let n = 0; n < out.length; n++) {
    // The point, measured in cells, lies in the cell (i, j).
    const x = left * cells + step * (n % count);
    const y = bottom * cells + step * Math.floor(n / count);
    const i = Math.min(Math.floor(x), cells - 1);
    const j = Math.min(Math.floor(y), cells - 1);
    // r, s and t are its barycentric coordinates. `corner` is the node at the triangle's right
    // angle, from which `across` and `up` lead to the next nodes along its legs.
    let s = x - i;
    let t = y - j;
    let corner = degree * (j * side + i);
    let across = 1;
    if (x - i + y - j > 1) {
      // The upper triangle is the lower one, turned about the cell's centre.
      s = 1 - x + i;
      t = 1 - y + j;
      corner += degree * (side + 1);
      across = -1;
    }
    const r = 1 - s - t;
    const up = across * side;
    if (degree === 1) {
      out[n] = r * values[corner] + s * values[corner + across] + t * values[corner + up];
    } else {
      const ofVertices =
        r * (2 * r - 1) * values[corner] +
        s * (2 * s - 1) * values[corner + 2 * across] +
        t * (2 * t - 1) * values[corner + 2 * up];
      const ofMidpoints =
        r * s * values[corner + across] +
        r * t * values[corner + up] +
        s * t * values[corner + across + up];
      out[n] = ofVertices + 4 * ofMidpoints;
    }
  }
  return out;
}

/** The elements' velocity, and its stream function, on count × count points of a square.
 * @param {Float64Array} values u, v and ψ, each at the side × side nodes. @param {number} side
 * @param {Zoom} zoom @param {number} count */
function sampleVelocity(values, side, zoom, count) {
  const [left, bottom, width] = zoom;
  const [u, v, psi] = [0, 1, 2].map((k) => values.subarray(k * side ** 2, (k + 1) * side ** 2));
  const x = tableOf("cubic", side, left, width, count);
  const y = tableOf("cubic", side, bottom, width, count);
  return {
    a: sampleElements(u, side, 2, zoom, count),
    v: sampleElements(v, side, 2, zoom, count),
    psi: new Float32Array(product(y.values, product(x.values, psi, side), side)),
  };
}

/** Sums rows (row, function) of a clip's coefficients at `count` even points of an axis, from
 * `start` to `start + width`. It gives the values or the slopes, as (point, row).
 * @param {Clip} clip @param {number} start @param {number} width @param {number} count
 * @returns {AxisSums} */
function sumsAlong({ side, periodic }, start, width, count) {
  if (periodic && count > USUAL_PIXELS) return new WaveSums(side, start, width, count);
  const table = tableOf(periodic ? "fourier" : "legendre", side, start, width, count);
  return {
    values: (rows) => product(table.values, rows, side),
    slopes: (rows) => product(table.slopes, rows, side),
  };
}

/** A spectral field on count × count points of a square. For a stream function, u = ∂ψ/∂y and
 * v = −∂ψ/∂x.
 * @param {Clip} clip @param {Float64Array} coefficients (y, x) @param {Zoom} zoom
 * @param {number} count */
function sampleSeries(clip, coefficients, [left, bottom, width], count) {
  const x = sumsAlong(clip, left, width, count);
  const y = sumsAlong(clip, bottom, width, count);
  const summedInX = x.values(coefficients);
  const sum = new Float32Array(y.values(summedInX));
  if (clip.kind === "series") return { a: sum };
  if (clip.kind === "root") return { a: sum.map((square) => Math.sqrt(Math.max(square, 0))) };
  const v = new Float32Array(y.values(x.slopes(coefficients)));
  for (let n = 0; n < v.length; n++) v[n] = -v[n];
  return { a: new Float32Array(y.slopes(summedInX)), v, psi: sum };
}

/** One frame of a clip on count × count points of a square.
 * @param {Clip} clip @param {number} frame @param {Zoom} zoom @param {number} count
 * @returns {Grids} */
export function sample(clip, frame, zoom, count) {
  const values = frameValues(clip, frame);
  const ripple = clip.ripples[frame];
  switch (clip.kind) {
    case "linear":
      return { a: sampleElements(values, clip.side, 1, zoom, count), ripple };
    case "quadratic":
      return { a: sampleElements(values, clip.side, 2, zoom, count), ripple };
    case "velocity":
      return { ...sampleVelocity(values, clip.side, zoom, count), ripple };
    default:
      return { ...sampleSeries(clip, values, zoom, count), ripple };
  }
}

/** The grid at this share of the way from one grid to another.
 * @param {Float32Array} from @param {Float32Array} to @param {number} share */
function blend(from, to, share) {
  const out = new Float32Array(from.length);
  for (let n = 0; n < out.length; n++) out[n] = from[n] + share * (to[n] - from[n]);
  return out;
}

/** Samples a clip's frames on count × count points of one square, and keeps the last few. */
export class ClipSampler {
  /** By the frame's number, the oldest first. @type {Map<number, Grids>} */
  kept = new Map();
  /** Kept, as colours and streamlines ask for the same time.
   * @type {{time: number, grids: Grids} | null} */
  lastBlend = null;

  /** @param {Clip} clip @param {Zoom} zoom @param {number} count */
  constructor(clip, zoom, count) {
    this.clip = clip;
    this.zoom = zoom;
    this.count = count;
  }

  /** The sampler of a clip that begins with this one's last frame. @param {Clip} clip */
  continuedBy(clip) {
    const sampler = new ClipSampler(clip, this.zoom, clip.pixels);
    const last = this.kept.get(this.clip.times.length - 1);
    if (last && clip.pixels === this.count) sampler.kept.set(0, last);
    return sampler;
  }

  /** The grids of the frame of this number. @param {number} number */
  frame(number) {
    const grids = this.kept.get(number) ?? sample(this.clip, number, this.zoom, this.count);
    this.kept.set(number, grids);
    if (this.kept.size > KEPT_FRAMES) {
      const [oldest] = this.kept.keys();
      this.kept.delete(oldest);
    }
    return grids;
  }

  /** The grids at any time. Between two frames they are interpolated linearly.
   * @param {number} time @returns {Grids} */
  at(time) {
    const { times } = this.clip;
    const k = lastBefore(times, time);
    if (k === times.length - 1 || time <= times[k]) return this.frame(k);
    if (this.lastBlend?.time === time) return this.lastBlend.grids;
    const share = (time - times[k]) / (times[k + 1] - times[k]);
    const before = this.frame(k);
    const after = this.frame(k + 1);
    /** @type {Grids} */
    const grids = {
      a: blend(before.a, after.a, share),
      ripple: Math.max(before.ripple, after.ripple),
    };
    if (before.v && after.v) grids.v = blend(before.v, after.v, share);
    if (before.psi && after.psi) grids.psi = blend(before.psi, after.psi, share);
    this.lastBlend = { time, grids };
    return grids;
  }
}

/** The grid that the colours show: a scalar itself, or a flow's speed. @param {Grids} grids */
export function colourField({ a, v }) {
  if (!v) return a;
  const speed = new Float32Array(a.length);
  for (let n = 0; n < a.length; n++) speed[n] = Math.sqrt(a[n] * a[n] + v[n] * v[n]);
  return speed;
}
