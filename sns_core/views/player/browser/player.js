// The player: its clock and controls. It needs an element that holds player.html, and a reel.

import { WHOLE } from "./numerics/fields.js";
import { find, write } from "./labels.js";
import { clamp, nearest } from "./numerics/film_data.js";
import { Stage } from "./stage.js";

/** @typedef {object} Listeners
 * @property {(what: "time" | "zoom" | "probe") => void} [settled] The visitor has chosen this.
 * @property {(time: number) => void} [drawn]
 * @property {(from: Point, to: Point) => void} [dragged]
 * @property {() => void} [hungry] Makes it a live player, which asks for one reel after another. */

const SETTLING = 250; // ms without a further change
const LONGEST_FRAME = 0.1; // s; a slower browser shows a slower film
const SHORTEST_FRAME = 0.012; // s, so that a fast screen costs no more than a usual one

export class Player {
  /** @type {FilmData | null} */
  reel = null;
  /** Live reels that wait their turn. @type {FilmData[]} */
  queue = [];
  /** The time that was asked for. Null follows the computation. @type {number | null} */
  wanted = null;
  playing = false;
  inView = true;
  /** The pictures drawn so far. */
  draws = 0;
  requested = 0;
  lastTick = 0;
  /** @type {Record<string, number>} */
  timers = {};

  /** @param {HTMLElement} root @param {Listeners} listeners */
  constructor(root, listeners = {}) {
    this.root = Object.assign(root, { player: this });
    this.listeners = listeners;
    this.live = Boolean(listeners.hungry);
    root.classList.toggle("live", this.live);
    this.stage = new Stage(root, {
      changed: (what) => {
        if (what === "probe") listeners.settled?.(what);
        else this.request();
        if (what === "zoom") this.settle(what);
      },
      dragged: (from, to) => listeners.dragged?.(from, to),
    });
    this.sight = this.stage.sight;
    const input = (/** @type {string} */ name) =>
      /** @type {HTMLInputElement} */ (find(root, name));
    this.slider = input(".time");
    this.speed = input(".speed");
    this.loop = input(".loop input");
    this.tracers = input(".tracers input");
    find(root, ".play").addEventListener("click", () => this.toggle());
    find(root, ".unzoom").addEventListener("click", () => {
      this.sight.zoom = WHOLE;
      this.stage.reports.changed("zoom");
    });
    this.slider.addEventListener("input", () => this.choose(Number(this.slider.value)));
    this.tracers.addEventListener("change", () => this.request());
    root.addEventListener("keydown", (event) => this.press(event));
    this.wake = () => this.request();
    document.addEventListener("visibilitychange", this.wake);
    this.watcher = new IntersectionObserver((entries) => {
      this.inView = entries[entries.length - 1].isIntersecting;
      this.request();
    });
    this.watcher.observe(root);
  }

  close() {
    this.playing = false;
    this.watcher.disconnect();
    this.stage.sizes.disconnect();
    document.removeEventListener("visibilitychange", this.wake);
  }

  /** @param {FilmData} reel */
  load(reel) {
    this.reel = reel;
    this.stage.load(reel);
    [this.slider.min, this.slider.max] = [`${reel.start}`, `${reel.end}`];
    this.tracers.disabled = !this.stage.panels.some(({ data }) => data.flow);
    if (this.live) this.sight.time = reel.start;
    else if (this.playing) this.sight.time = clamp(this.sight.time, reel.start, reel.reached);
    else this.seek(this.wanted);
    this.request();
  }

  /** Takes the next reel of a live flow. @param {FilmData} reel */
  enqueue(reel) {
    if (this.reel) this.queue.push(reel);
    else this.load(reel);
    this.request();
  }

  /** The times of the clip that has the most. */
  frameTimes() {
    const all = this.stage.panels.map(({ data }) => data.clip?.times ?? new Float64Array(1));
    return all.reduce((a, b) => (b.length > a.length ? b : a), new Float64Array(1));
  }

  /** Shows the frame nearest to this time, and so nothing that lies between two.
   * @param {number | null} time */
  seek(time) {
    this.wanted = time;
    const times = this.frameTimes();
    this.moveTo(times[nearest(times, Math.min(time ?? Infinity, this.reel?.reached ?? 0))]);
  }

  /** Tracers and dye go along over a short way forward, and begin anew after a jump.
   * @param {number} time */
  moveTo(time) {
    const [from, rate] = [this.sight.time, this.reel?.rate ?? 1];
    const times = this.frameTimes();
    const frame = (times[1] ?? 0) - times[0];
    for (const panel of this.stage.panels) {
      if (time < from - frame || time > from + Math.max(rate, 1.5 * frame)) panel.particles.reset();
      else if (time > from && (this.playing || panel.particles.moved || panel.particles.dyed)) {
        panel.advance(from, time, this.tracers.checked);
      }
    }
    this.sight.time = time;
    this.request();
  }

  /** The visitor's own choice of a time. @param {number} time */
  choose(time) {
    this.setPlaying(false);
    this.seek(time);
    this.wanted = this.sight.time;
    this.settle("time");
  }

  /** @param {"time" | "zoom"} what */
  settle(what) {
    clearTimeout(this.timers[what]);
    this.timers[what] = window.setTimeout(() => this.listeners.settled?.(what), SETTLING);
  }

  /** @param {boolean} playing */
  setPlaying(playing) {
    [this.playing, this.lastTick] = [playing, 0];
    this.root.classList.toggle("playing", playing);
    write(find(this.root, ".play span"), playing ? "Pause" : "Play");
    this.request();
  }

  toggle() {
    if (this.playing && !this.live) return this.choose(this.sight.time);
    if (!this.live && this.reel && this.sight.time >= this.reel.end) this.moveTo(this.reel.start);
    this.setPlaying(!this.playing);
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const target = /** @type {HTMLElement} */ (event.composedPath()[0]);
    const ours = target === this.slider || target.matches(".rows, .play");
    if (!ours || event.ctrlKey || event.altKey || event.metaKey) return;
    const [times, far] = [this.frameTimes(), event.shiftKey ? 10 : 1];
    const way = { ArrowLeft: -far, ArrowRight: far, Home: -Infinity, End: Infinity }[event.key];
    if (event.key === " " && !target.matches(".play")) this.toggle();
    else if (way && !this.live) {
      this.choose(times[clamp(nearest(times, this.sight.time) + way, 0, times.length - 1)]);
    } else return;
    event.preventDefault();
  }

  /** Asks for a picture. A player that nobody can see rests. */
  request() {
    if (document.hidden || !this.inView) this.lastTick = 0;
    else this.requested ||= requestAnimationFrame((now) => this.tick(now / 1000));
  }

  /** @param {number} now */
  tick(now) {
    this.requested = 0;
    if (this.playing) {
      const seconds = this.lastTick ? now - this.lastTick : 0;
      if (this.lastTick && seconds < SHORTEST_FRAME) return this.request();
      this.lastTick = now;
      if (this.reel) this.run(Math.min(seconds, LONGEST_FRAME) * Number(this.speed.value));
      if (this.live && !this.queue.length) this.listeners.hungry?.();
      this.request();
    }
    this.draw();
  }

  /** @param {number} seconds */
  run(seconds) {
    const { start, reached, end, rate } = /** @type {FilmData} */ (this.reel);
    const time = this.sight.time + seconds * rate;
    if (this.live || this.sight.time < end) this.moveTo(Math.min(time, reached));
    else if (this.loop.checked) this.moveTo(start);
    else this.choose(end);
    const next = time > reached ? this.queue.shift() : undefined;
    if (!next) return;
    this.load(next);
    this.run((time - reached) / rate);
  }

  draw() {
    const { sight, reel } = this;
    const moved = this.stage.panels.some(({ particles }) => particles.moved);
    sight.tracers = this.tracers.checked && (this.playing || moved);
    this.stage.draw();
    const span = reel ? (this.live ? reel.rate : reel.end - reel.start) : 1;
    const clock = `t = ${sight.time.toFixed(clamp(2 - Math.floor(Math.log10(span || 1)), 2, 8))}`;
    write(find(this.root, ".clock"), clock);
    this.slider.value = `${sight.time}`;
    if (!this.playing) this.slider.setAttribute("aria-valuetext", clock);
    find(this.root, ".unzoom").hidden = sight.zoom[2] === 1;
    this.draws++;
    this.listeners.drawn?.(sight.time);
  }
}
