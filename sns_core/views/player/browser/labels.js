// The lines above a flow, and the colour bar below it.

import { shade } from "./panel.js";
import { nearest } from "./numerics/film_data.js";

/** @param {ParentNode} parent @param {string} selector */
export function find(parent, selector) {
  return /** @type {HTMLElement} */ (parent.querySelector(selector));
}

/** @param {HTMLElement} element @param {string} text */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {number} value */
export function digits(value, count = 3) {
  const tiny = value !== 0 && Math.abs(value) < 1e-3;
  const rounded = Number(value.toPrecision(count));
  return (tiny ? rounded.toExponential() : `${rounded}`).replace(/^-/, "−");
}

/** The mean, to the first digit of its error. @param {number} mean @param {number} error */
function withError(mean, error) {
  if (!(error > 1e-4 * mean)) return digits(mean);
  const places = -Math.floor(Math.log10(error));
  const after = Math.max(Math.floor(Math.log10(mean)) + places, 1);
  if (places < 0 || places > 5) return `${mean.toExponential(after)} ± ${error.toExponential(0)}`;
  return `${mean.toFixed(places)} ± ${error.toFixed(places)}`;
}

/** @param {PanelData} data @param {number} time @param {boolean} roomy */
export function energyLine({ energy, name }, time, roomy) {
  const k = energy ? nearest(energy.times, time) : 0;
  if (!energy?.paths[k]) return "";
  const paths = energy.paths[k];
  const parts = [`${roomy ? "energy" : "E"} ${withError(energy.mean[k], energy.error[k])}`];
  if (energy.median) parts.push(`median ${digits(energy.median[k], 2)}`);
  if (name !== "none") parts.push(`${paths} ${paths > 1 ? "paths" : "path"}`);
  return parts.join(", ");
}

/** @param {HTMLElement} bar @param {PanelData | undefined} data @param {string} quantity
 * @param {boolean} allTicks */
export function fillBar(bar, data, quantity, allTicks) {
  const { scale, palette } = data ?? {};
  bar.classList.toggle("blank", !scale);
  if (!scale || !palette) return;
  const stops = Array.from({ length: 17 }, (_, k) => {
    const n = 4 * Math.round((k / 16) * (palette.length / 4 - 1));
    return `rgb(${palette.subarray(n, n + 3)})`;
  });
  bar.style.setProperty("--colours", stops.join());
  write(find(bar, ".quantity"), quantity);
  const ticks = (allTicks ? scale.ticks : [scale.low, scale.top]).map((value) => {
    const tick = document.createElement("span");
    const beyond = value === scale.top ? "≥ " : value === scale.low && value ? "≤ " : "";
    tick.textContent = beyond + digits(value);
    tick.style.setProperty("--at", `${100 * shade(scale, value)}%`);
    return tick;
  });
  find(bar, ".ticks").replaceChildren(...ticks);
}
