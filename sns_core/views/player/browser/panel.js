// One field under one noise, on a canvas.

import { colourField, Frames, sample, WHOLE } from "./numerics/fields.js";
import { nearest } from "./numerics/film_data.js";
import { streamlines } from "./numerics/streamlines.js";
import { Particles } from "./numerics/tracers.js";

const [INK, PINNED, DYE] = ["#1c2530", "#cc3399", "#e6194b"];
const SHADES = 4096; // even steps of the value, each with its colour
const ROOM = 160; // square pixels that a tracer needs, so that a small flow is not covered

/** @typedef {{time: number, zoom: Zoom, probe: Point | null, tracers: boolean}} Sight */

/** Where a value lies on the colour bar, from 0 to 1. @param {Scale} scale @param {number} value */
export function shade({ low, top, knee }, value) {
  const start = Math.asinh(low / knee);
  return (Math.asinh(value / knee) - start) / (Math.asinh(top / knee) - start);
}

export class Panel {
  particles = new Particles();
  pixels = document.createElement("canvas");
  colours = new Uint32Array(SHADES);
  /** @type {Map<string, Frames>} */
  frames = new Map();
  /** The colour field last drawn. @type {Float32Array} */
  values = new Float32Array(0);

  /** @param {HTMLElement} element @param {PanelData} data @param {FilmData} reel */
  constructor(element, data, reel) {
    this.element = element;
    this.canvas = /** @type {HTMLCanvasElement} */ (element.querySelector("canvas"));
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.lid = /** @type {HTMLElement} */ (element.querySelector(".lid"));
    this.note = /** @type {HTMLElement} */ (element.querySelector(".note"));
    this.probe = /** @type {HTMLElement} */ (element.querySelector(".probe"));
    this.data = data;
    this.reel = reel;
    this.pixels.width = this.pixels.height = reel.pixels;
    this.image = new ImageData(reel.pixels, reel.pixels);
  }

  /** @param {PanelData} data @param {FilmData} reel */
  load(data, reel) {
    [this.data, this.reel] = [data, reel];
    this.frames.clear();
    this.element.classList.toggle("torus", Boolean(data.clip?.periodic));
    const { scale, palette } = data;
    if (!scale || !palette) return;
    const words = new Uint32Array(palette.buffer, palette.byteOffset, palette.length / 4);
    for (let k = 0; k < SHADES; k++) {
      const value = scale.low + ((scale.top - scale.low) * k) / (SHADES - 1);
      this.colours[k] = words[Math.round(shade(scale, value) * (words.length - 1))];
    }
  }

  /** @param {Clip} clip @param {Zoom} zoom */
  framesOf(clip, zoom) {
    const key = `${clip.numbers.byteOffset} ${clip.ofFrame.byteOffset} ${zoom[2] < 1}`;
    let frames = this.frames.get(key);
    if (!frames || `${frames.zoom}` !== `${zoom}`)
      frames = new Frames(clip, zoom, this.reel.pixels);
    this.frames.set(key, frames);
    return frames;
  }

  /** The colour field at a point, in the nearest frame. @param {Point} point @param {number} time */
  valueAt([x, y], time) {
    const { clip } = this.data;
    return clip ? colourField(sample(clip, nearest(clip.times, time), [x, y, 0], 1))[0] : NaN;
  }

  /** @param {number} from @param {number} to @param {boolean} tracers */
  advance(from, to, tracers) {
    const { flow, stirring } = this.data;
    if (flow) this.particles.advance(this.framesOf(flow, WHOLE), stirring, from, to, tracers);
  }

  /** @param {Sight} sight */
  draw(sight) {
    const { canvas, pen, data } = this;
    const { clip, scale, pinned } = data;
    const { time, zoom } = sight;
    this.placeProbe(sight);
    pen.clearRect(0, 0, canvas.width, canvas.height);
    this.lid.dataset.way = zoom[1] + zoom[2] < 0.999 ? "0" : `${Math.sign(data.lid ?? 0)}`;
    this.lid.style.backgroundPositionX = `${((data.lid ?? 0) * time * this.width()) / zoom[2]}px`;
    if (!clip || !scale) {
      this.values = new Float32Array(0);
      return this.say(this.reel.placeholder);
    }
    this.values = colourField(this.framesOf(clip, zoom).at(time));
    if (Number.isNaN(this.values[0])) return this.say("no data: failed");
    this.say(this.values.some((value) => value !== 0) ? "" : "zero everywhere");
    this.paint(scale);
    pen.lineJoin = "bevel";
    if (data.lattice) this.drawLattice(data.lattice, zoom);
    const moving = sight.tracers && Boolean(data.flow);
    if (pinned && time <= pinned.times[pinned.times.length - 1]) {
      const { main } = this.linesOf(pinned, pinned.times[nearest(pinned.times, time)], zoom);
      this.stroke(main, PINNED, 1.3, [5, 4]);
    }
    const { main, eddies } = this.linesOf(clip, time, zoom);
    this.stroke(main, moving ? `${INK}80` : INK, 1);
    this.stroke(eddies, moving ? `${INK}80` : INK, 0.6);
    if (!moving) this.drawArrows([...main, ...eddies]);
    if (data.flow) this.drawParticles(zoom, moving);
  }

  /** In the page's pixels. */
  width() {
    return this.canvas.width / this.density();
  }

  density() {
    return Math.min(devicePixelRatio, 2);
  }

  /** @param {string} text */
  say(text) {
    if (this.note.textContent !== text) this.note.textContent = text;
  }

  /** @param {Scale} scale */
  paint({ low, top }) {
    const [count, factor] = [this.reel.pixels, (SHADES - 1) / (top - low)];
    const { values, colours } = this;
    const words = new Uint32Array(this.image.data.buffer);
    for (let j = 0; j < count; j++) {
      for (let i = 0; i < count; i++) {
        const k = Math.round((values[j * count + i] - low) * factor);
        words[(count - 1 - j) * count + i] = colours[Math.min(Math.max(k, 0), SHADES - 1)];
      }
    }
    this.pixels.getContext("2d")?.putImageData(this.image, 0, 0);
    const size = this.canvas.width;
    this.pen.drawImage(this.pixels, 0.5, 0.5, count - 1, count - 1, 0, 0, size, size);
  }

  /** In the canvas's pixels. @param {Clip} clip @param {number} time @param {Zoom} zoom */
  linesOf(clip, time, zoom) {
    if (clip.kind !== "stream" && clip.kind !== "velocity") return { main: [], eddies: [] };
    const whole = this.framesOf(clip, WHOLE).at(time);
    const found = streamlines(
      whole,
      zoom[2] < 1 ? this.framesOf(clip, zoom).at(time) : whole,
      this.reel,
    );
    const [size, cell] = [this.canvas.width, this.canvas.width / (this.reel.pixels - 1)];
    for (const line of [...found.main, ...found.eddies]) {
      for (let n = 0; n < line.length; n++)
        line[n] = n % 2 ? size - line[n] * cell : line[n] * cell;
    }
    return found;
  }

  /** @param {number} x @param {number} y @param {Zoom} zoom @returns {Point} */
  place(x, y, [left, bottom, side]) {
    const size = this.canvas.width;
    return [((x - left) / side) * size, (1 - (y - bottom) / side) * size];
  }

  /** @param {number[][]} lines @param {string} colour @param {number} width
   * @param {number[]} dash */
  stroke(lines, colour, width, dash = []) {
    const { pen } = this;
    [pen.strokeStyle, pen.lineWidth] = [colour, width * this.density()];
    pen.setLineDash(dash);
    pen.beginPath();
    for (const line of lines) {
      pen.moveTo(line[0], line[1]);
      for (let n = 2; n < line.length; n += 2) pen.lineTo(line[n], line[n + 1]);
    }
    pen.stroke();
  }

  /** @param {Float32Array} points NaN ends a line. @param {Zoom} zoom */
  drawLattice(points, zoom) {
    /** @type {number[][]} */
    const lines = [[]];
    for (let n = 0; n < points.length; n += 2) {
      if (Number.isNaN(points[n])) lines.push([]);
      else lines[lines.length - 1].push(...this.place(points[n], points[n + 1], zoom));
    }
    this.stroke(lines, "#ffffffb0", 3);
    this.stroke(lines, this.data.colour, 1.2);
  }

  /** @param {number[][]} lines */
  drawArrows(lines) {
    const heads = [];
    for (const [k, line] of lines.entries()) {
      const points = line.length / 2;
      const count = Number(points > 30) + Math.floor(points / 165);
      for (let m = 0; m < count; m++) {
        const n = 2 * Math.floor(((m / count + 0.382 * k + 0.1) % 1) * (points - 3));
        const [x, y, dx, dy] = [
          line[n + 2],
          line[n + 3],
          line[n + 4] - line[n],
          line[n + 5] - line[n + 1],
        ];
        const unit = (5 * this.density()) / Math.hypot(dx, dy);
        const [a, b] = [dx * unit, dy * unit];
        heads.push([x - a + b / 2, y - b - a / 2, x, y, x - a - b / 2, y - b + a / 2]);
      }
    }
    this.stroke(heads, INK, 1.5);
  }

  /** @param {Zoom} zoom @param {boolean} withTracers */
  drawParticles(zoom, withTracers) {
    const { pen, particles } = this;
    const { tracers, tails, dye } = particles;
    const dot = 2.4 * this.density();
    /** @param {Float64Array} points @param {string} colour */
    const dots = (points, colour) => {
      pen.fillStyle = colour;
      for (let n = 0; n < points.length; n += 2) {
        if (Number.isNaN(points[n])) continue;
        const [x, y] = this.place(points[n], points[n + 1], zoom);
        pen.fillRect(x - dot / 2, y - dot / 2, dot, dot);
      }
    };
    if (withTracers) {
      const streaks = [];
      const some = tracers.subarray(0, 2 * Math.round(this.width() ** 2 / ROOM));
      for (let n = 0; n < some.length; n += 2) {
        const head = this.place(tracers[n], tracers[n + 1], zoom);
        streaks.push([...this.place(tails[n], tails[n + 1], zoom), ...head]);
      }
      this.stroke(streaks, INK, 1);
      dots(some, INK);
    }
    if (particles.dyed) dots(dye, DYE);
  }

  /** It lies over the canvas, so that moving it draws no flow. @param {Sight} sight */
  placeProbe({ probe, zoom }) {
    const [x, y] = probe?.map((z, c) => (z - zoom[c]) / zoom[2]) ?? [NaN, NaN];
    this.probe.hidden = !(this.data.clip && Math.min(x, y) >= 0 && Math.max(x, y) <= 1);
    Object.assign(this.probe.style, { left: `${100 * x}%`, bottom: `${100 * y}%` });
  }
}
