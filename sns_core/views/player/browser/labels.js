// The caption above a flow, and the colour bar below it.

import { find, write } from "./dom.js";
import { nearest } from "./numerics/film_data.js";
import { placeOnBar } from "./panel.js";

const GRADIENT_STOPS = 17; // colours in a bar's CSS gradient
/** The scale that each bar shows. Live flows bring the same one many times a second.
 * @type {WeakMap<HTMLElement, Scale>} */
const scalesOfBars = new WeakMap();

/** A number with `count` significant digits, and a real minus sign. @param {number} value */
export function digits(value, count = 3) {
  const tiny = value !== 0 && Math.abs(value) < 1e-3;
  const rounded = Number(value.toPrecision(count));
  return (tiny ? rounded.toExponential() : `${rounded}`).replace(/^-/, "−");
}

/** "mean ± error", both to the error's first digit. An error that is tiny or NaN is left out.
 * @param {number} mean @param {number} error */
function withError(mean, error) {
  if (!(error > 1e-4 * mean)) return digits(mean);
  const decimals = -Math.floor(Math.log10(error));
  if (decimals < 0 && mean < 1e5) return `${mean.toFixed(0)} ± ${error.toFixed(0)}`;
  if (decimals < 0 || decimals > 5) {
    const mantissaDecimals = Math.max(Math.floor(Math.log10(mean)) + decimals, 1);
    return `${mean.toExponential(mantissaDecimals)} ± ${error.toExponential(0)}`;
  }
  return `${mean.toFixed(decimals)} ± ${error.toFixed(decimals)}`;
}

/** The caption's line on the energy at a time, or "" if no path has come so far.
 * @param {PanelData} data @param {number} time @param {boolean} isWide Whether words fit. */
export function energyLine({ energy, name }, time, isWide) {
  if (!energy) return "";
  const k = nearest(energy.times, time);
  const paths = energy.paths[k];
  if (!paths) return "";
  const parts = [`${isWide ? "energy" : "E"} ${withError(energy.mean[k], energy.error[k])}`];
  if (energy.median) parts.push(`median ${digits(energy.median[k], 2)}`);
  if (name !== "none") parts.push(`${paths} ${paths > 1 ? "paths" : "path"}`);
  return parts.join(", ");
}

/** The caption's line on the late energy, or "" while that is not known.
 * @param {Verdict} verdict @param {boolean} isWide Whether words fit. */
export function lateEnergyLine({ late }, isWide) {
  if (!late) return "";
  return `late ${isWide ? "energy" : "E"} ${withError(late.mean, late.error ?? NaN)}`;
}

/** A tick of a colour bar. One at an end says that the colour stands for all values beyond it.
 * @param {Scale} scale @param {number} value */
function makeTick(scale, value) {
  let sign = "";
  if (value === scale.top) sign = "≥ ";
  else if (value === scale.low && value !== 0) sign = "≤ ";
  const tick = document.createElement("span");
  tick.textContent = sign + digits(value);
  tick.style.setProperty("--at", `${100 * placeOnBar(scale, value)}%`);
  return tick;
}

/** Gives a colour bar the colours and ticks of a panel. Without a panel that has any, it is blank.
 * @param {HTMLElement} bar @param {PanelData | undefined} data @param {string} quantity
 * @param {boolean} allTicks Otherwise only the two ends get one. */
export function fillBar(bar, data, quantity, allTicks) {
  const { scale, palette } = data ?? {};
  bar.classList.toggle("blank", !scale);
  if (!scale || !palette || scalesOfBars.get(bar) === scale) return;
  scalesOfBars.set(bar, scale);
  const lastColour = palette.length / 4 - 1; // the palette has four bytes for each
  const stops = Array.from({ length: GRADIENT_STOPS }, (_, k) => {
    const start = 4 * Math.round((k / (GRADIENT_STOPS - 1)) * lastColour);
    return `rgb(${palette.subarray(start, start + 3)})`;
  });
  bar.style.setProperty("--colours", stops.join());
  write(find(bar, ".quantity"), quantity);
  const values = allTicks ? scale.ticks : [scale.low, scale.top];
  find(bar, ".ticks").replaceChildren(...values.map((value) => makeTick(scale, value)));
}
