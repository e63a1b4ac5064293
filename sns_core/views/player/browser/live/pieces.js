// Makes the player's film data of some steps of the live flows.

import { colourField, sample, WHOLE } from "../numerics/fields.js";
import { addScaled } from "../numerics/matrices.js";
import { ColourBars } from "./colours.js";

const MOST_FRAMES = 5; // of a piece, with both its ends
const SMALL_PANEL = 200; // pixels of the page, below which fewer samples do, as on a phone
const COARSE_POINTS = 33; // along a side of the grid on which a frame's sizes are judged
/** That grid without its edges, which leaves the lid's thin layer out. @type {Zoom} */
const INSIDE = [1 / 32, 1 / 32, 30 / 32];

/** The value that this share of some values lie below.
 * @param {Float32Array} values They are sorted. @param {number} share */
function quantile(values, share) {
  return values.sort()[Math.round(share * (values.length - 1))];
}

/** The clip of some stream functions.
 * @param {BasisRecipe} basis @param {Float64Array} times @param {Float64Array[]} frames
 * @param {number} pixels */
function clipOf({ periodic, roughness }, times, frames, pixels) {
  const size = roughness.length;
  const numbers = new Float32Array(frames.length * size);
  for (const [k, frame] of frames.entries()) numbers.set(frame, k * size);
  /** @type {Clip} */
  const clip = {
    kind: "stream",
    side: Math.sqrt(size),
    pixels,
    periodic,
    times,
    numbers,
    ofFrame: new Float32Array(frames.length).fill(1),
    ofPlace: new Float32Array(size).fill(1),
    ripples: new Float32Array(frames.length),
  };
  // As `ripple` in views/geometry/frames.py.
  const ripples = { ...clip, kind: /** @type {const} */ ("series"), ofPlace: roughness };
  const { a } = sample(ripples, frames.length - 1, WHOLE, COARSE_POINTS);
  clip.ripples.fill(3 * quantile(a.map(Math.abs), 0.5));
  return clip;
}

/** A speed that few points of a clip's last frame go beyond. @param {Clip} clip */
function reachOf(clip) {
  return quantile(
    colourField(sample(clip, clip.times.length - 1, INSIDE, COARSE_POINTS - 2)),
    0.98,
  );
}

/** A flow with all else that moves its fluid but the stirring: small scales, or a drift.
 * @param {Float64Array[]} psi @param {NoiseRecipe} noise @param {number} amplitude */
function carryingFlow([large, small], { drift }, amplitude) {
  const total = large.slice();
  if (small) addScaled(total, 1, small);
  if (drift) addScaled(total, amplitude ** 2, drift);
  return total;
}

/** What a panel shows of one noise's flow, but for its colours.
 * @param {Stretches} stretches @param {string} name @param {NonNullable<Stretch>} stretch
 * @param {number} pixels Along a side of its pictures. */
function movingParts({ setup, times, increments }, name, { psi, energy }, pixels) {
  const { basis, amplitude } = setup;
  const noise = setup.variant.noises[name];
  const count = Math.min(times.length, MOST_FRAMES);
  const kept = Array.from({ length: count }, (_, k) =>
    Math.round((k * (times.length - 1)) / (count - 1)),
  );
  const keptTimes = Float64Array.from(kept, (n) => times[n]);
  const clipWith = (/** @type {(n: number) => Float64Array} */ frame) =>
    clipOf(basis, keptTimes, kept.map(frame), pixels);
  const clip = clipWith((n) => psi[n][0]);
  const isAllThatMoves = noise.parts === 1 && !noise.drift;
  return {
    clip,
    flow: isAllThatMoves ? clip : clipWith((n) => carryingFlow(psi[n], noise, amplitude)),
    energy: {
      times,
      mean: Float32Array.from(energy),
      error: new Float32Array(times.length),
      paths: new Float32Array(times.length).fill(1),
    },
    stirring: noise.stirring && {
      ...noise.stirring,
      times,
      increments: Float32Array.from(
        (increments.get(name) ?? []).flatMap((step) => [...step]),
        (increment) => amplitude * increment,
      ),
    },
  };
}

/** Makes the pieces of one run of live flows, in their order. */
export class Pieces {
  bars = new ColourBars();
  /** By noise: the clip of the last piece. @type {Map<string, Clip>} */
  lastClips = new Map();

  /** @param {Stretches} stretches @param {number} rate At which it is to play.
   * @param {number} width Of a panel, in the page's pixels. @returns {FilmData} */
  filmOf(stretches, rate, width = Infinity) {
    const { setup, times, flows } = stretches;
    const { flow, shared } = setup;
    const moving = new Map();
    const speeds = new Map();
    const usual = setup.basis.pixels;
    const pixels = width < SMALL_PANEL ? 1 + ((usual - 1) * 2) / 3 : usual;
    const clipsBefore = stretches.isStirred ? new Map() : this.lastClips;
    this.lastClips = new Map();
    for (const [name, stretch] of flows) {
      speeds.set(name, NaN);
      if (!stretch) continue;
      const parts = movingParts(stretches, name, stretch, pixels);
      parts.clip.follows = clipsBefore.get(name)?.numbers;
      this.lastClips.set(name, parts.clip);
      moving.set(name, parts);
      speeds.set(name, reachOf(parts.clip));
    }
    const [start, end] = [times[0], times[times.length - 1]];
    const scales = this.bars.scalesFor(speeds, (end - start) / flow.rate, shared);
    const panels = setup.panels.map((words) => ({
      ...words,
      ...moving.get(words.name),
      scale: scales.get(words.name),
      palette: flow.palette,
      lid: flow.fluid.lid,
      lattice: setup.lattice && words.name !== "none" ? setup.variant.outline : null,
    }));
    return {
      rows: [{ label: flow.label, quantity: flow.quantity, panels }],
      shared,
      placeholder: "",
      start,
      reached: end,
      end,
      rate,
      clockSpan: flow.rate,
      levels: setup.basis.levels,
    };
  }
}
