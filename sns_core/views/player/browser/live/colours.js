// The colour bars of live flows, by the rules of views/colours.py.

import { placeOnBar } from "../panel.js";

const FADING = 0.92; // the factor by which a bar's end may sink in a second of playing
const LEAST_GAP = 0.17; // between two ticks, as a share of the bar's length

/** A size, raised to a round number; or 0, if it is no more than a rounding error.
 * @param {number} size */
export function roundedUp(size) {
  if (!(size >= 1e-12)) return 0;
  const unit = 10 ** Math.floor(Math.log10(size));
  return unit * ([1, 1.5, 2, 3, 4, 6, 8].find((k) => k * unit >= size) ?? 10);
}

/** The scale from 0 to `top`, with ticks at round values that are well apart.
 * @param {number} top @param {number} knee @returns {Scale} */
function scaleUpTo(top, knee) {
  const scale = { low: 0, top, knee, ticks: [0, top] };
  const highest = Math.floor(Math.log10(top));
  for (const digit of [1, 3]) {
    for (let power = highest; power > highest - 4; power--) {
      const value = digit * 10 ** power;
      const place = placeOnBar(scale, value);
      const isApart = scale.ticks.every((t) => Math.abs(placeOnBar(scale, t) - place) > LEAST_GAP);
      if (value < top && isApart) scale.ticks.push(value);
    }
  }
  scale.ticks.sort((a, b) => a - b);
  return scale;
}

/** A scale for each flow, given the round speed that each reaches.
 * @param {number[]} limits @param {boolean} shared */
export function speedScales(limits, shared) {
  const largest = Math.max(...limits, 0) || 1;
  const weakest = Math.min(...limits.filter(Boolean), largest);
  const knee = shared && largest > 2 * weakest ? Math.max(weakest / 4, largest / 200) : Infinity;
  return limits.map((limit) => {
    const top = shared || !limit ? largest : limit;
    return scaleUpTo(top, Math.min(knee, 1e3 * top));
  });
}

/** Bars that rise with the flows at once, and sink slowly. */
export class ColourBars {
  /** By noise: the speed that its bar has to cover. @type {Map<string, number>} */
  reach = new Map();
  /** The last scales, and what they were made from. @type {{key: string, scales: Scale[]}} */
  last = { key: "", scales: [] };

  /** The scale of each flow. It is the same object for as long as it is equal.
   * @param {Map<string, number>} speeds By noise; NaN for a flow that has run away.
   * @param {number} seconds Of playing, since the last call. @param {boolean} shared */
  scalesFor(speeds, seconds, shared) {
    const before = this.reach;
    this.reach = new Map();
    for (const [name, speed] of speeds) {
      const faded = (before.get(name) ?? 0) * FADING ** seconds;
      this.reach.set(name, Number.isNaN(speed) ? 0 : Math.max(speed, faded));
    }
    const limits = [...this.reach.values()].map(roundedUp);
    const key = `${limits} ${shared}`;
    if (key !== this.last.key) this.last = { key, scales: speedScales(limits, shared) };
    return new Map([...speeds.keys()].map((name, k) => [name, this.last.scales[k]]));
  }
}
