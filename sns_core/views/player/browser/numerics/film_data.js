// Reads what views/reel.py packs.

const ARRAYS = {
  int16: Int16Array,
  uint8: Uint8Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** @param {ArrayBuffer} buffer @returns {FilmData} */
export function readReel(buffer) {
  const length = new DataView(buffer).getUint32(0, true);
  const text = new TextDecoder().decode(new Uint8Array(buffer, 4, length));
  return JSON.parse(text, (_key, value) => {
    const Kind = ARRAYS[/** @type {keyof ARRAYS} */ (String(value?.dtype))];
    return Kind ? new Kind(buffer, 4 + length + value.offset, value.length) : value;
  });
}

/** The values of one frame. @param {Clip} clip @param {number} frame */
export function frameValues({ numbers, ofFrame, ofPlace }, frame) {
  const size = ofPlace.length;
  const values = new Float64Array(size);
  for (let k = 0; k < size; k++)
    values[k] = numbers[frame * size + k] * ofPlace[k] * ofFrame[frame];
  return values;
}

/** The last of some rising times that is not after this one; else 0.
 * @param {Float64Array} times @param {number} time */
export function lastBefore(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** @param {Float64Array} times @param {number} time */
export function nearest(times, time) {
  const k = lastBefore(times, time);
  return k + 1 < times.length && times[k + 1] - time < time - times[k] ? k + 1 : k;
}

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
