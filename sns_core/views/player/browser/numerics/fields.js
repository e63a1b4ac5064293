// From a clip's values to fields on pixels: the same sums as in analysis/films.py.

import { clamp, frameValues, lastBefore } from "./film_data.js";

/** @type {Zoom} */
export const WHOLE = [0, 0, 1];
/** @type {Map<string, Float64Array[]>} */
const TABLES = new Map();

/** The functions along one axis at `count` points, as matrices (point, function).
 * @param {"legendre" | "fourier" | "cubic"} basis A series and its slopes, or Catmull-Rom's.
 * @param {number} side @param {number} from @param {number} width @param {number} count */
function tables(basis, side, from, width, count) {
  const key = [basis, side, from, width, count].join();
  const known = TABLES.get(key);
  if (known) return known;
  const [at, slope] = [new Float64Array(count * side), new Float64Array(count * side)];
  for (let p = 0; p < count; p++) {
    const [x, row] = [from + (width * p) / Math.max(count - 1, 1), p * side];
    if (basis === "legendre") {
      [at[row], at[row + 1], slope[row + 1]] = [1, 2 * x - 1, 2];
      for (let k = 1, n = row + 1; k < side - 1; k++, n++) {
        at[n + 1] = ((2 * k + 1) * (2 * x - 1) * at[n] - k * at[n - 1]) / (k + 1);
        slope[n + 1] = slope[n - 1] + 2 * (2 * k + 1) * at[n];
      }
      continue;
    }
    if (basis === "fourier") {
      [at[row], at[row + 1], slope[row + 1]] = [1, x - 0.5, 1];
      for (let k = 2; k < side; k++) {
        const rate = Math.PI * (k - (k % 2));
        const angle = rate * (x - 0.5) - ((k % 2) * Math.PI) / 2;
        [at[row + k], slope[row + k]] = [Math.cos(angle), -rate * Math.sin(angle)];
      }
      continue;
    }
    const i = Math.min(Math.floor(x * (side - 1)), side - 2);
    const s = x * (side - 1) - i;
    const [before, after] = [(-s * (1 - s) ** 2) / 2, (-s * s * (1 - s)) / 2];
    const h = s * s * (3 - 2 * s);
    [at[row + i], at[row + i + 1]] = [1 - h - after, h - before];
    // Beyond a wall, the parabola through the last three nodes goes on.
    for (const [node, weight, inward] of [
      [i - 1, before, 1],
      [i + 2, after, -1],
    ]) {
      if (node >= 0 && node < side) at[row + node] += weight;
      else
        for (const [k, c] of [3, -3, 1].entries()) at[row + node + inward * (k + 1)] += c * weight;
    }
  }
  if (TABLES.size > 64) TABLES.clear();
  TABLES.set(key, [at, slope]);
  return [at, slope];
}

/** sign · a bᵀ, for matrices with rows of length `side`. Four sums at once hide each other's
 * waits. Where rows run out, the last one is done again.
 * @param {Float64Array} a @param {Float64Array} b @param {number} side */
function product(a, b, side, sign = 1) {
  const [rows, columns] = [a.length / side, b.length / side];
  const out = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i += 2) {
    const m = Math.min(i + 1, rows - 1);
    for (let j = 0; j < columns; j += 2) {
      const n = Math.min(j + 1, columns - 1);
      let ij = 0;
      let in_ = 0;
      let mj = 0;
      let mn = 0;
      for (let k = 0; k < side; k++) {
        const ai = a[i * side + k];
        const am = a[m * side + k];
        const bj = b[j * side + k];
        const bn = b[n * side + k];
        ij += ai * bj;
        in_ += ai * bn;
        mj += am * bj;
        mn += am * bn;
      }
      out[i * columns + j] = sign * ij;
      out[i * columns + n] = sign * in_;
      out[m * columns + j] = sign * mj;
      out[m * columns + n] = sign * mn;
    }
  }
  return out;
}

/** A finite-element field. Each square is cut from upper left to lower right.
 * @param {Float64Array} values @param {number} side @param {1 | 2} degree
 * @param {Zoom} zoom @param {number} count */
function elements(values, side, degree, [left, bottom, width], count) {
  const [out, cells] = [new Float32Array(count * count), (side - 1) / degree];
  const step = (width * cells) / Math.max(count - 1, 1);
  for (let n = 0; n < out.length; n++) {
    const x = left * cells + step * (n % count);
    const y = bottom * cells + step * Math.floor(n / count);
    const i = Math.min(Math.floor(x), cells - 1);
    const j = Math.min(Math.floor(y), cells - 1);
    // The upper triangle is the lower one, turned about the square's centre.
    const turn = x - i + y - j > 1 ? -1 : 1;
    const s = turn < 0 ? 1 - x + i : x - i;
    const t = turn < 0 ? 1 - y + j : y - j;
    const r = 1 - s - t;
    const o = degree * (j * side + i + (turn < 0 ? side + 1 : 0));
    const up = turn * side;
    out[n] =
      degree === 1
        ? r * values[o] + s * values[o + turn] + t * values[o + up]
        : r * (2 * r - 1) * values[o] +
          s * (2 * s - 1) * values[o + 2 * turn] +
          t * (2 * t - 1) * values[o + 2 * up] +
          4 * (r * s * values[o + turn] + r * t * values[o + up] + s * t * values[o + turn + up]);
  }
  return out;
}

/** One frame on count × count points of a square.
 * @param {Clip} clip @param {number} frame @param {Zoom} zoom @param {number} count
 * @returns {Grids} */
export function sample(clip, frame, zoom, count) {
  const { kind, side } = clip;
  const [values, ripple] = [frameValues(clip, frame), clip.ripples[frame]];
  if (kind === "linear" || kind === "quadratic") {
    return { a: elements(values, side, kind === "linear" ? 1 : 2, zoom, count), ripple };
  }
  const basis = kind === "velocity" ? "cubic" : clip.periodic ? "fourier" : "legendre";
  const [x, dx] = tables(basis, side, zoom[0], zoom[2], count);
  const [y, dy] = tables(basis, side, zoom[1], zoom[2], count);
  const part = (/** @type {number} */ k) => values.subarray(k * side ** 2, (k + 1) * side ** 2);
  /** @param {Float64Array} table @param {Float64Array} rows */
  const alongY = (table, rows, sign = 1) => new Float32Array(product(table, rows, side, sign));
  const rows = product(x, part(kind === "velocity" ? 2 : 0), side);
  const psi = alongY(y, rows);
  if (kind === "series") return { a: psi, ripple };
  if (kind === "root") return { a: psi.map((square) => Math.sqrt(Math.max(square, 0))), ripple };
  const [a, v] =
    kind === "stream"
      ? [alongY(dy, rows), alongY(y, product(dx, values, side), -1)]
      : [0, 1].map((k) => elements(part(k), side, 2, zoom, count));
  return { a, v, psi, ripple };
}

/** A clip's frames on one grid. It keeps the last few. */
export class Frames {
  /** @param {Clip} clip @param {Zoom} zoom @param {number} count */
  constructor(clip, zoom, count) {
    this.clip = clip;
    this.zoom = zoom;
    this.count = count;
    /** @type {Map<number, Grids>} */
    this.kept = new Map();
    /** Colours and streamlines ask for the same time. @type {{time: number, grids: Grids} | null} */
    this.last = null;
  }

  /** @param {number} frame */
  get(frame) {
    const grids = this.kept.get(frame) ?? sample(this.clip, frame, this.zoom, this.count);
    this.kept.set(frame, grids);
    if (this.kept.size > 4) this.kept.delete([...this.kept.keys()][0]);
    return grids;
  }

  /** At any time: between two frames, on the straight line through them.
   * @param {number} time @returns {Grids} */
  at(time) {
    const { times } = this.clip;
    const k = lastBefore(times, time);
    const share = clamp((time - times[k]) / (times[k + 1] - times[k]), 0, 1);
    if (!(share > 0)) return this.get(k);
    if (this.last?.time === time) return this.last.grids;
    const [before, after] = [this.get(k), this.get(k + 1)];
    const mixed = (/** @type {"a" | "v" | "psi"} */ name) => {
      const [from, to] = [before[name], after[name]];
      if (!from || !to) return undefined;
      const out = new Float32Array(from.length);
      for (let n = 0; n < out.length; n++) out[n] = from[n] + share * (to[n] - from[n]);
      return out;
    };
    const ripple = Math.max(before.ripple, after.ripple);
    const grids = { a: mixed("a") ?? before.a, v: mixed("v"), psi: mixed("psi"), ripple };
    this.last = { time, grids };
    return grids;
  }
}

/** What the colour shows: the scalar, or the speed. @param {Grids} grids */
export function colourField({ a, v }) {
  if (!v) return a;
  const speed = new Float32Array(a.length);
  for (let n = 0; n < a.length; n++) speed[n] = Math.sqrt(a[n] * a[n] + v[n] * v[n]);
  return speed;
}
