// The noise of one step, G = Σ g Δβ/τ, in the form in which its term takes it.

import { addScaled, multiply } from "../numerics/matrices.js";
import { evaluate } from "./sums.js";

/** One component of Σ g · slope, in the series.
 * @param {Source} source @param {number} side @param {Float64Array} slopes */
function mixedSource(source, side, slopes) {
  const { motions } = source;
  const sum = new Float64Array(side * side);
  if ("places" in source) {
    const { places, values } = source;
    for (let n = 0; n < motions.length; n++) sum[places[n]] += values[n] * slopes[motions[n]];
    return sum;
  }
  const left = new Float64Array(source.left);
  for (let n = 0; n < left.length; n++) left[n] *= slopes[motions[n % motions.length]];
  multiply(left, side, new Float64Array(source.right), side, motions.length, sum);
  return sum;
}

/** What the last of a term's stages gives for a step.
 * @param {TermRecipe} term @param {Float64Array} increments @param {number} tau
 * @param {number} amplitude */
export function noiseOfStep(term, increments, tau, amplitude) {
  const slopes = increments.map((increment) => (amplitude * increment) / tau);
  /** @type {Float64Array[]} */
  const matrices = term.sources.map((source) => mixedSource(source, term.side, slopes));
  /** @type {Float64Array[]} */
  let results = [];
  for (const stage of term.stages) {
    results = stage.map((sum) => evaluate(sum, matrices));
    matrices.push(...results);
  }
  for (const [k, steady] of term.steady?.entries() ?? []) {
    addScaled(results[k], amplitude ** 2, steady);
  }
  return results;
}
