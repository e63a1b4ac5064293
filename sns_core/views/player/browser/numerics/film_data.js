// Reads what film_data.py packs, and finds frames by their time.

const ARRAYS = {
  int16: Int16Array,
  int32: Int32Array,
  uint8: Uint8Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** The header, with a view into the buffer for each array that it points to.
 * @template [Header=FilmData] @param {ArrayBuffer} buffer @returns {Header} */
export function readFilmData(buffer) {
  const headerLength = new DataView(buffer).getUint32(0, true);
  const text = new TextDecoder().decode(new Uint8Array(buffer, 4, headerLength));
  return JSON.parse(text, (_key, value) => {
    if (!value?.dtype) return value;
    const TypedArray = ARRAYS[/** @type {keyof ARRAYS} */ (value.dtype)];
    return new TypedArray(buffer, 4 + headerLength + value.offset, value.length);
  });
}

/** The coefficients or nodal values of one frame. @param {Clip} clip @param {number} frame */
export function frameValues({ numbers, ofFrame, ofPlace }, frame) {
  const size = ofPlace.length;
  const values = new Float64Array(size);
  for (let k = 0; k < size; k++) {
    values[k] = numbers[frame * size + k] * ofPlace[k] * ofFrame[frame];
  }
  return values;
}

/** The index of the last of some rising times that is not after `time`; or 0, if all are.
 * @param {Float64Array} times @param {number} time */
export function lastBefore(times, time) {
  let low = 0;
  let high = times.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The index of the nearest of some rising times.
 * @param {Float64Array} times @param {number} time */
export function nearest(times, time) {
  const k = lastBefore(times, time);
  if (k === times.length - 1) return k;
  return times[k + 1] - time < time - times[k] ? k + 1 : k;
}

/** The times of the two frames that are blended at a time; or twice that of the one that is shown.
 * @param {Float64Array} times @param {number} time */
function timesAround(times, time) {
  const k = lastBefore(times, time);
  const isBlended = k < times.length - 1 && time > times[k];
  return [times[k], times[isBlended ? k + 1 : k]];
}

/** Whether two clips with these times show the same instant at a time of the clock.
 * @param {Float64Array} times @param {Float64Array} others @param {number} time */
export function haveSameFrames(times, others, time) {
  const ours = timesAround(times, time);
  const theirs = timesAround(others, time);
  return ours[0] === theirs[0] && ours[1] === theirs[1];
}

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
