// The chart of the live flows' energy over their last seconds, on a logarithmic axis.

import { digits } from "../labels.js";
import { pixelRatio } from "../panel.js";

const SHOWN_SECONDS = 20; // of playing
const REDRAW_SECONDS = 0.1;
const MOST_DECADES = 5; // below a curve's highest value
const MARGINS = { left: 46, right: 8, top: 8, bottom: 20 }; // pixels
const GRID_COLOUR = "#e3e7eb";
const LABEL_COLOUR = "#5a6572";

/** @typedef {{colour: string, times: number[], values: number[]}} Curve */

/** The whole powers of ten between which some curves lie, so that the axis seldom moves.
 * @param {Curve[]} curves */
function decadesOf(curves) {
  let [lowest, highest] = [Infinity, -Infinity];
  for (const { values } of curves) {
    const powers = values.filter((value) => value > 0).map(Math.log10);
    if (powers.length === 0) continue;
    const top = Math.max(...powers);
    highest = Math.max(highest, top);
    lowest = Math.min(lowest, Math.max(Math.min(...powers), top - MOST_DECADES));
  }
  if (lowest > highest) return [-2, 0];
  return [Math.floor(lowest), Math.floor(highest) + 1];
}

/** A round distance between the ticks of an axis, for about so many of them.
 * @param {number} span @param {number} count */
function tickDistance(span, count) {
  const unit = 10 ** Math.floor(Math.log10(span / count));
  return unit * ([1, 2, 5].find((k) => k * unit * count >= span) ?? 10);
}

export class EnergyChart {
  /** By noise. @type {Map<string, Curve>} */
  curves = new Map();
  /** The length of the axis, and the player's time. */
  span = 1;
  now = 0;
  /** The milliseconds on the browser's clock at the last drawing. */
  drawnAt = -Infinity;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    new ResizeObserver(([{ contentRect }]) => {
      canvas.width = Math.round(contentRect.width * pixelRatio());
      canvas.height = Math.round(contentRect.height * pixelRatio());
      this.draw();
    }).observe(canvas);
  }

  /** Adds the end of some steps. A flow that has run away or is gone loses its curve.
   * @param {Stretches} stretches */
  add({ setup, times, flows }) {
    const before = this.curves;
    const last = times.length - 1;
    this.curves = new Map();
    this.span = SHOWN_SECONDS * setup.flow.rate;
    for (const { name, colour } of setup.panels) {
      const energy = flows.get(name)?.energy;
      if (!energy) continue;
      const curve = before.get(name) ?? { colour, times: [times[0]], values: [energy[0]] };
      curve.times.push(times[last]);
      curve.values.push(energy[last]);
      while (curve.times[1] < this.now - this.span) {
        curve.times.shift();
        curve.values.shift();
      }
      this.curves.set(name, curve);
    }
  }

  clear() {
    this.curves = new Map();
    this.now = 0;
  }

  /** Follows the player's clock. @param {number} time */
  moveTo(time) {
    this.now = time;
    if (performance.now() - this.drawnAt > 1000 * REDRAW_SECONDS) this.draw();
  }

  draw() {
    const { canvas, context, span } = this;
    const end = Math.max(this.now, span); // the curves first fill the axis, and then move it
    this.drawnAt = performance.now();
    const ratio = pixelRatio();
    const width = canvas.width / ratio - MARGINS.left - MARGINS.right;
    const height = canvas.height / ratio - MARGINS.top - MARGINS.bottom;
    context.resetTransform();
    context.clearRect(0, 0, canvas.width, canvas.height);
    if (width <= 0 || height <= 0) return;
    context.setTransform(ratio, 0, 0, ratio, ratio * MARGINS.left, ratio * MARGINS.top);
    const curves = [...this.curves.values()];
    const [lowest, highest] = decadesOf(curves);
    const xOf = (/** @type {number} */ time) => width * (1 + (time - end) / span);
    const yOf = (/** @type {number} */ power) => (height * (highest - power)) / (highest - lowest);

    /** A grid line with its label.
     * @param {string} text @param {Point} from Beside the label. @param {Point} to */
    const gridLine = (text, [x, y], [toX, toY]) => {
      const isLevel = y === toY;
      context.fillStyle = GRID_COLOUR;
      context.fillRect(Math.round(x), Math.round(toY), toX - x || 1, y - toY || 1);
      context.fillStyle = LABEL_COLOUR;
      context.textAlign = isLevel ? "right" : "center";
      context.fillText(text, isLevel ? x - 5 : x, isLevel ? y + 4 : y + 15);
    };
    context.font = "11px Roboto, Helvetica, Arial, sans-serif";
    const stride = Math.ceil(((highest - lowest) * 16) / height);
    for (let power = highest; power >= lowest; power -= stride) {
      const text = Math.abs(power) > 3 ? `1e${power}`.replace("-", "−") : digits(10 ** power);
      gridLine(text, [0, yOf(power)], [width, yOf(power)]);
    }
    const distance = tickDistance(span, Math.max(width / 90, 2));
    for (let k = Math.ceil((end - span) / distance); k * distance <= end; k++) {
      const x = xOf(k * distance);
      if (x < width - 16) gridLine(`t = ${digits(k * distance, 6)}`, [x, height], [x, 0]);
    }

    context.save();
    context.beginPath();
    context.rect(0, 0, width, height);
    context.clip();
    context.lineWidth = 2;
    context.lineJoin = "bevel";
    for (const { colour, times, values } of curves) {
      context.strokeStyle = colour;
      context.beginPath();
      for (const [k, time] of times.entries()) {
        context.lineTo(xOf(time), yOf(Math.max(Math.log10(values[k]), lowest - 1)));
      }
      context.stroke();
    }
    context.restore();
  }
}
