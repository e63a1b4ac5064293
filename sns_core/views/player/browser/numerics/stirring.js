// The velocity Σ g dβ/dt of a noise that carries the fluid, on a grid, for one step at a time.

const POINTS_A_WAVE = 16;
const MOST_POINTS = 193; // along a side

/** @typedef {{side: number, values: Float32Array}} NoiseGrid (component, y, x) on the square */

/** The grid of the step that was last asked for. @type {WeakMap<Stirring, [number, NoiseGrid]>} */
const lastNoiseGrids = new WeakMap();

/** Σ g · slope for fields that are given as shapes on tiles.
 * @param {Stirring} noise @param {Float32Array} slopes @returns {NoiseGrid} */
function gridOfShapes({ tiles, side: inTile, shapes }, slopes) {
  const side = tiles * (inTile - 1) + 1;
  const values = new Float32Array(2 * side * side);
  const count = slopes.length / tiles ** 2;
  for (const [motion, slope] of slopes.entries()) {
    const tile = Math.floor(motion / count);
    const [column, row] = [tile % tiles, Math.floor(tile / tiles)];
    // An edge between two tiles belongs to the upper or the right one.
    const width = column === tiles - 1 ? inTile : inTile - 1;
    const height = row === tiles - 1 ? inTile : inTile - 1;
    for (let component = 0; component < 2; component++) {
      for (let j = 0; j < height; j++) {
        const from = ((2 * (motion % count) + component) * inTile + j) * inTile;
        const to = (component * side + row * (inTile - 1) + j) * side + column * (inTile - 1);
        for (let i = 0; i < width; i++) values[to + i] += slope * shapes[from + i];
      }
    }
  }
  return { side, values };
}

/** Σ g · slope for plane waves a cos(2π k·x − φ). Those of one k₂ are first added up along x.
 * @param {Stirring} noise @param {Float32Array} slopes @returns {NoiseGrid} */
function gridOfWaves({ waves, fineness }, slopes) {
  const side = Math.min(POINTS_A_WAVE * Math.max(fineness, 3) + 1, MOST_POINTS);
  const turn = (2 * Math.PI) / (side - 1);
  const terms = waves.length / 5 / slopes.length;
  /** By k₂: the factors of cos 2πk₂y and of sin 2πk₂y, each (component, x).
   * @type {Map<number, Float64Array[]>} */
  const alongX = new Map();
  for (let n = 0; n < waves.length / 5; n++) {
    const [k1, k2, a1, a2, phase] = waves.subarray(5 * n, 5 * n + 5);
    const slope = slopes[Math.floor(n / terms)];
    const factors = alongX.get(k2) ?? [new Float64Array(2 * side), new Float64Array(2 * side)];
    alongX.set(k2, factors);
    const [ofCos, ofSin] = factors;
    for (let i = 0; i < side; i++) {
      const cos = slope * Math.cos(turn * k1 * i - phase);
      const sin = slope * Math.sin(turn * k1 * i - phase);
      ofCos[i] += a1 * cos;
      ofCos[side + i] += a2 * cos;
      ofSin[i] -= a1 * sin;
      ofSin[side + i] -= a2 * sin;
    }
  }
  const values = new Float32Array(2 * side * side);
  for (const [k2, [ofCos, ofSin]] of alongX) {
    for (let j = 0; j < side; j++) {
      const [cos, sin] = [Math.cos(turn * k2 * j), Math.sin(turn * k2 * j)];
      for (let component = 0; component < 2; component++) {
        const [from, to] = [component * side, (component * side + j) * side];
        for (let i = 0; i < side; i++) {
          values[to + i] += ofCos[from + i] * cos + ofSin[from + i] * sin;
        }
      }
    }
  }
  return { side, values };
}

/** Σ g dβ/dt in one step. @param {Stirring} noise @param {number} step @returns {NoiseGrid} */
export function noiseGrid(noise, step) {
  const [lastStep, last] = lastNoiseGrids.get(noise) ?? [];
  if (last && lastStep === step) return last;
  const { times, increments } = noise;
  const motions = increments.length / (times.length - 1);
  const tau = times[step + 1] - times[step];
  const slopes = increments.subarray(step * motions, (step + 1) * motions).map((z) => z / tau);
  const grid = noise.waves.length > 0 ? gridOfWaves(noise, slopes) : gridOfShapes(noise, slopes);
  lastNoiseGrids.set(noise, [step, grid]);
  return grid;
}
