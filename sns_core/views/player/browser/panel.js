// One field under one noise, on a canvas.
//
// A line is an array x, y, x, y, …, and so is a set of points.

import { find, write } from "./dom.js";
import { ClipSampler, colourField, sample, USUAL_PIXELS, WHOLE } from "./numerics/fields.js";
import { haveSameFrames, nearest } from "./numerics/film_data.js";
import { streamlines } from "./numerics/streamlines.js";
import { Particles } from "./numerics/tracers.js";

const INK = "#1c2530";
const FAINT_INK = `${INK}80`;
const PINNED_COLOUR = "#cc3399";
const DYE_COLOUR = "#e6194b";
const SHADES = 4096; // even steps of the value, each with its colour
const AREA_PER_TRACER = 160; // square pixels, so that tracers do not cover a small flow

/** Where a value lies on the colour bar, from 0 to 1. @param {Scale} scale @param {number} value */
export function placeOnBar({ low, top, knee }, value) {
  const start = Math.asinh(low / knee);
  return (Math.asinh(value / knee) - start) / (Math.asinh(top / knee) - start);
}

/** The canvas's pixels for each pixel of the page. */
export function pixelRatio() {
  return Math.min(devicePixelRatio, 2);
}

/** @param {Zoom} zoom */
function isZoomed([_left, _bottom, side]) {
  return side < 1;
}

/** Film data stores equal arrays once, so equal clips have theirs at the same places.
 * @param {Clip} a @param {Clip} b */
function areEqualClips(a, b) {
  return (
    a.numbers.buffer === b.numbers.buffer &&
    a.numbers.byteOffset === b.numbers.byteOffset &&
    a.ofFrame.byteOffset === b.ofFrame.byteOffset
  );
}

/** The arrowhead at the point after the k-th of a line, as a line of three points.
 * @param {number[]} line @param {number} k @param {number} length */
function arrowhead(line, k, length) {
  const [x0, y0, x, y, x2, y2] = line.slice(2 * k, 2 * k + 6);
  const factor = length / Math.hypot(x2 - x0, y2 - y0);
  const dx = (x2 - x0) * factor;
  const dy = (y2 - y0) * factor;
  return [x - dx + dy / 2, y - dy - dx / 2, x, y, x - dx - dy / 2, y - dy + dx / 2];
}

/** Draws the colours, streamlines, tracers and dye of one flow. */
export class Panel {
  particles = new Particles();
  /** Holds the colour field at one pixel for each sample, to be scaled onto the canvas. */
  smallCanvas = document.createElement("canvas");
  image = new ImageData(1, 1);
  /** The RGBA colour of each of the SHADES. */
  colours = new Uint32Array(SHADES);
  /** The scale for which `colours` hold. @type {Scale | undefined} */
  colouredScale = undefined;
  /** @type {ClipSampler[]} */
  samplers = [];
  /** The colour field last drawn, by rows from the bottom. @type {Float32Array} */
  values = new Float32Array(0);

  /** @param {HTMLElement} element @param {PanelData} data @param {FilmData} film */
  constructor(element, data, film) {
    this.element = element;
    this.canvas = /** @type {HTMLCanvasElement} */ (find(element, "canvas"));
    this.context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.lid = find(element, ".lid");
    this.note = find(element, ".note");
    this.probe = find(element, ".probe");
    this.data = data;
    this.film = film;
  }

  /** Takes new data. The tracers and the dye stay.
   * @param {PanelData} data @param {FilmData} film */
  load(data, film) {
    this.data = data;
    this.film = film;
    this.samplers = this.samplers.flatMap((sampler) => {
      const next = [data.clip, data.flow].find((clip) => clip?.follows === sampler.clip.numbers);
      return next ? [sampler.continuedBy(next)] : [];
    });
    this.element.classList.toggle("torus", Boolean(data.clip?.periodic));
    this.element.classList.toggle("refused", Boolean(data.refusal));
    const { scale, palette } = data;
    if (!scale || !palette || scale === this.colouredScale) return;
    this.colouredScale = scale;
    const rgba = new Uint32Array(palette.buffer, palette.byteOffset, palette.length / 4);
    for (let k = 0; k < SHADES; k++) {
      const value = scale.low + ((scale.top - scale.low) * k) / (SHADES - 1);
      this.colours[k] = rgba[Math.round(placeOnBar(scale, value) * (rgba.length - 1))];
    }
  }

  /** The sampler of a clip on a square. Each clip keeps two: the whole box, and the last zoom.
   * @param {Clip} clip @param {Zoom} zoom */
  samplerOf(clip, zoom) {
    const { samplers } = this;
    let place = samplers.findIndex(
      (one) => areEqualClips(one.clip, clip) && isZoomed(one.zoom) === isZoomed(zoom),
    );
    if (place < 0) place = samplers.length;
    if (samplers[place]?.zoom.join() !== zoom.join()) {
      samplers[place] = new ClipSampler(clip, zoom, clip.pixels);
    }
    return samplers[place];
  }

  /** The colour field at a point, in the nearest frame.
   * @param {Point} point @param {number} time */
  valueAt([x, y], time) {
    const { clip } = this.data;
    if (!clip) return NaN;
    return colourField(sample(clip, nearest(clip.times, time), [x, y, 0], 1))[0];
  }

  /** Lets the flow carry the dye, and the tracers if asked, from one time to a later one.
   * @param {number} from @param {number} to @param {boolean} withTracers */
  advance(from, to, withTracers) {
    const { flow, stirring } = this.data;
    if (flow) this.particles.advance(this.samplerOf(flow, WHOLE), stirring, from, to, withTracers);
  }

  /** The canvas's width in the page's pixels. */
  width() {
    return this.canvas.width / pixelRatio();
  }

  /** @param {View} view */
  draw(view) {
    const { canvas, context, data } = this;
    const { clip, scale } = data;
    this.placeProbe(view);
    this.moveLid(view);
    context.clearRect(0, 0, canvas.width, canvas.height);
    if (!clip || !scale) {
      this.values = new Float32Array(0);
      write(this.note, data.refusal || this.film.placeholder);
      return;
    }
    this.values = colourField(this.samplerOf(clip, view.zoom).at(view.time));
    if (Number.isNaN(this.values[0])) {
      write(this.note, "no data: failed");
      return;
    }
    write(this.note, this.values.some((value) => value !== 0) ? "" : "zero everywhere");
    this.drawColours(scale, clip.pixels);
    context.lineJoin = "bevel";
    if (data.lattice) this.drawLattice(data.lattice, view.zoom);
    if (data.pinned) this.drawPinned(data.pinned, clip, view);
    const withTracers = view.tracers && Boolean(data.flow);
    this.drawStreamlines(clip, view, withTracers);
    if (withTracers) this.drawTracers(view.zoom);
    if (data.flow && this.particles.dyed > 0)
      this.fillDots(this.particles.dye, DYE_COLOUR, view.zoom);
  }

  /** The probe's marker lies over the canvas, so that moving it draws no flow.
   * @param {View} view */
  placeProbe({ probe, zoom: [left, bottom, side] }) {
    if (!probe) {
      this.probe.hidden = true;
      return;
    }
    const x = (probe[0] - left) / side;
    const y = (probe[1] - bottom) / side;
    const isInView = Math.min(x, y) >= 0 && Math.max(x, y) <= 1;
    this.probe.hidden = !(this.data.clip && isInView);
    this.probe.style.left = `${100 * x}%`;
    this.probe.style.bottom = `${100 * y}%`;
  }

  /** Slides the lid's pattern with the time, if the top wall is in view. @param {View} view */
  moveLid({ time, zoom: [_left, bottom, side] }) {
    const speed = this.data.lid ?? 0;
    const showsTop = bottom + side >= 0.999;
    this.lid.dataset.way = showsTop ? `${Math.sign(speed)}` : "0";
    this.lid.style.backgroundPositionX = `${(speed * time * this.width()) / side}px`;
  }

  /** Paints `values` over the whole canvas. @param {Scale} scale
   * @param {number} count The values along a side. */
  drawColours({ low, top }, count) {
    const { values, colours } = this;
    if (this.image.width !== count) {
      this.smallCanvas.width = count;
      this.smallCanvas.height = count;
      this.image = new ImageData(count, count);
    }
    const shadesPerUnit = (SHADES - 1) / (top - low);
    const rgba = new Uint32Array(this.image.data.buffer);
    for (let j = 0; j < count; j++) {
      for (let i = 0; i < count; i++) {
        const shade = Math.round((values[j * count + i] - low) * shadesPerUnit);
        // An image's rows run from the top.
        rgba[(count - 1 - j) * count + i] = colours[Math.min(Math.max(shade, 0), SHADES - 1)];
      }
    }
    this.smallCanvas.getContext("2d")?.putImageData(this.image, 0, 0);
    const size = this.canvas.width;
    // The quick scaling would skip samples where it shrinks them to less than half.
    this.context.imageSmoothingQuality = count > 2 * size ? "medium" : "low";
    // The outer samples lie on the edges of the square, so half of their pixels is cut off.
    this.context.drawImage(this.smallCanvas, 0.5, 0.5, count - 1, count - 1, 0, 0, size, size);
  }

  /** A clip's streamlines, in the canvas's pixels. A scalar field has none.
   * @param {Clip} clip @param {number} time @param {Zoom} zoom */
  linesOf(clip, time, zoom) {
    if (clip.kind !== "stream" && clip.kind !== "velocity") return { main: [], eddies: [] };
    const whole = this.samplerOf(clip, WHOLE).at(time);
    const inView = isZoomed(zoom) ? this.samplerOf(clip, zoom).at(time) : whole;
    const found = streamlines(whole, inView, clip.pixels, this.film);
    const size = this.canvas.width;
    const cell = size / (clip.pixels - 1);
    for (const line of [...found.main, ...found.eddies]) {
      for (let n = 0; n < line.length; n += 2) {
        line[n] *= cell;
        line[n + 1] = size - line[n + 1] * cell;
      }
    }
    return found;
  }

  /** Beside tracers the lines are faint, and need no arrows.
   * @param {Clip} clip @param {View} view @param {boolean} withTracers */
  drawStreamlines(clip, { time, zoom }, withTracers) {
    const { main, eddies } = this.linesOf(clip, time, zoom);
    const colour = withTracers ? FAINT_INK : INK;
    this.stroke(main, colour, 1);
    this.stroke(eddies, colour, 0.6);
    if (!withTracers) this.drawArrows([...main, ...eddies], clip.pixels);
  }

  /** The dashed streamlines of a pinned run, where it has the frames that the flow is drawn from.
   * @param {Clip} pinned @param {Clip} clip @param {View} view */
  drawPinned(pinned, clip, { time, zoom }) {
    if (!haveSameFrames(pinned.times, clip.times, time)) return;
    const { main } = this.linesOf(pinned, time, zoom);
    this.stroke(main, PINNED_COLOUR, 1.3, [5, 4]);
  }

  /** The outlines of the noise's vortices. @param {Float32Array} points NaN ends a line.
   * @param {Zoom} zoom */
  drawLattice(points, zoom) {
    /** @type {number[][]} */
    const lines = [[]];
    for (let n = 0; n < points.length; n += 2) {
      if (Number.isNaN(points[n])) lines.push([]);
      else lines[lines.length - 1].push(...this.onCanvas(points[n], points[n + 1], zoom));
    }
    this.stroke(lines, "#ffffffb0", 3);
    this.stroke(lines, this.data.colour, 1.2);
  }

  /** Arrowheads along some lines: none on a short line, and more on a long one.
   * @param {number[][]} lines @param {number} pixels Of the grid on which they were found. */
  drawArrows(lines, pixels) {
    const heads = [];
    for (const [k, line] of lines.entries()) {
      const points = line.length / 2;
      const length = Math.floor((points * (USUAL_PIXELS - 1)) / (pixels - 1));
      if (length <= 30) continue;
      const count = 1 + Math.floor(length / 165);
      for (let m = 0; m < count; m++) {
        // The golden section shifts each line's arrows, so that those of neighbours do not touch.
        const along = (m / count + 0.382 * k + 0.1) % 1;
        heads.push(arrowhead(line, Math.floor(along * (points - 3)), 5 * pixelRatio()));
      }
    }
    this.stroke(heads, INK, 1.5);
  }

  /** As many tracers as the canvas has room for, each a dot with a tail. @param {Zoom} zoom */
  drawTracers(zoom) {
    const { tails, tracers } = this.particles;
    const shown = tracers.subarray(0, 2 * Math.round(this.width() ** 2 / AREA_PER_TRACER));
    const streaks = [];
    for (let n = 0; n < shown.length; n += 2) {
      const tail = this.onCanvas(tails[n], tails[n + 1], zoom);
      const head = this.onCanvas(shown[n], shown[n + 1], zoom);
      streaks.push([...tail, ...head]);
    }
    this.stroke(streaks, INK, 1);
    this.fillDots(shown, INK, zoom);
  }

  /** Where a point of the flow lies on the canvas, in its pixels from the upper left.
   * @param {number} x @param {number} y @param {Zoom} zoom @returns {Point} */
  onCanvas(x, y, [left, bottom, side]) {
    const size = this.canvas.width;
    return [((x - left) / side) * size, (1 - (y - bottom) / side) * size];
  }

  /** @param {number[][]} lines In the canvas's pixels. @param {string} colour
   * @param {number} width In the page's pixels. @param {number[]} dash */
  stroke(lines, colour, width, dash = []) {
    const { context } = this;
    context.strokeStyle = colour;
    context.lineWidth = width * pixelRatio();
    context.setLineDash(dash);
    context.beginPath();
    for (const line of lines) {
      context.moveTo(line[0], line[1]);
      for (let n = 2; n < line.length; n += 2) context.lineTo(line[n], line[n + 1]);
    }
    context.stroke();
  }

  /** @param {Float64Array} points Of the flow. Those with NaN are left out. @param {string} colour
   * @param {Zoom} zoom */
  fillDots(points, colour, zoom) {
    const { context } = this;
    const dot = 2.4 * pixelRatio();
    context.fillStyle = colour;
    for (let n = 0; n < points.length; n += 2) {
      if (Number.isNaN(points[n])) continue;
      const [x, y] = this.onCanvas(points[n], points[n + 1], zoom);
      context.fillRect(x - dot / 2, y - dot / 2, dot, dot);
    }
  }
}
