// The player: its clock and controls. It needs an element that holds player.html, and film data.

import { find, write } from "./dom.js";
import { WHOLE } from "./numerics/fields.js";
import { clamp, nearest } from "./numerics/film_data.js";
import { Stage } from "./stage.js";

/** @typedef {object} Listeners
 * @property {(what: "time" | "zoom" | "probe") => void} [chosen] The visitor has chosen this.
 * @property {(time: number) => void} [drawn] A picture of this time has been drawn.
 * @property {(from: Point, to: Point) => void} [dragged] The visitor has dragged over a flow.
 * @property {() => void} [needsData] It has played on, and may soon run out of film data. Giving
 *   this makes the player a live one, which plays one piece of film data after another. */

const CHOICE_DELAY = 250; // ms without a further change, after which a choice is reported
const LONGEST_FRAME = 0.1; // s; a slower browser shows a slower film
const SHORTEST_FRAME = 0.012; // s, so that a fast screen costs no more than a usual one
// With fewer seconds ahead, a live player draws half as often, and leaves the time to the solver.
const SHORT_OF_DATA = 0.04;

/** By how many frames a key moves the time, or 0 if it does not. @param {KeyboardEvent} event */
function framesMovedBy({ key, shiftKey }) {
  const step = shiftKey ? 10 : 1;
  return { ArrowLeft: -step, ArrowRight: step, Home: -Infinity, End: Infinity }[key] ?? 0;
}

/** Plays film data on a `Stage`. Scripts find it as the property `player` of its element. */
export class Player {
  /** @type {FilmData | null} */
  film = null;
  /** A live player's next pieces. @type {FilmData[]} */
  queue = [];
  /** The time that was asked for. Null follows the computation. @type {number | null} */
  wantedTime = null;
  playing = false;
  isOnScreen = true;
  /** The number of pictures drawn so far. */
  draws = 0;
  /** Whether the browser will call `tick` for its next picture. */
  tickIsRequested = false;
  /** The seconds on the browser's clock at the last tick of playing; null after a pause.
   * @type {number | null} */
  lastTick = null;
  /** The choices that `reportChoice` holds back, each with its timer. @type {Map<string, number>} */
  unreported = new Map();

  /** @param {HTMLElement} root @param {Listeners} listeners */
  constructor(root, listeners = {}) {
    this.root = Object.assign(root, { player: this });
    this.listeners = listeners;
    this.live = Boolean(listeners.needsData);
    root.classList.toggle("live", this.live);
    this.stage = new Stage(root, {
      zoomed: () => {
        this.requestDraw();
        this.reportChoice("zoom");
      },
      probed: () => listeners.chosen?.("probe"),
      dragged: (from, to) => {
        listeners.dragged?.(from, to);
        this.requestDraw();
      },
    });
    this.view = this.stage.view;

    const input = (/** @type {string} */ selector) =>
      /** @type {HTMLInputElement} */ (find(root, selector));
    this.slider = input(".time");
    this.speed = input(".speed");
    this.loop = input(".loop input");
    this.tracers = input(".tracers input");
    find(root, ".play").addEventListener("click", () => this.toggle());
    find(root, ".unzoom").addEventListener("click", () => this.stage.setZoom(WHOLE));
    this.slider.addEventListener("input", () => this.choose(Number(this.slider.value)));
    this.tracers.addEventListener("change", () => this.requestDraw());
    root.addEventListener("keydown", (event) => this.handleKey(event));

    document.addEventListener("visibilitychange", () => this.requestDraw());
    this.intersections = new IntersectionObserver((entries) => {
      this.isOnScreen = entries[entries.length - 1].isIntersecting;
      this.requestDraw();
    });
    this.intersections.observe(root);
  }

  /** Shows this film data in place of the last. @param {FilmData} film */
  load(film) {
    const wasStill = this.film?.isStill;
    this.film = film;
    this.stage.load(film);
    this.slider.min = `${film.start}`;
    this.slider.max = `${film.end}`;
    if (!film.isStill) this.tracers.disabled = !this.stage.panels.some(({ data }) => data.flow);
    if (this.live) this.view.time = film.start;
    else if (!this.playing || film.isStill) this.seek(this.wantedTime);
    else if (wasStill) this.playFromWantedTime();
    else this.view.time = clamp(this.view.time, film.start, film.reached);
    this.requestDraw();
  }

  /** Takes the next piece of a live flow. @param {FilmData} film */
  enqueue(film) {
    if (this.film) this.queue.push(film);
    else this.load(film);
    this.requestDraw();
  }

  /** The seconds for which a live player can play on with the pieces that it has. */
  secondsAhead() {
    let seconds = 0;
    for (const { start, end, rate } of this.film ? [this.film, ...this.queue] : []) {
      seconds += (end - Math.max(start, this.view.time)) / rate;
    }
    return seconds / Number(this.speed.value);
  }

  /** Drops a live flow's pieces, with its dye. */
  clear() {
    this.film = null;
    this.queue = [];
    for (const { particles } of this.stage.panels) particles.reset();
  }

  /** The times of the clip that has the most frames; or the one time 0, if there is no clip. */
  frameTimes() {
    /** @type {Float64Array} */
    let longest = new Float64Array(1);
    for (const { data } of this.stage.panels) {
      if (data.clip && data.clip.times.length > longest.length) longest = data.clip.times;
    }
    return longest;
  }

  /** Shows the frame nearest to this time, and so nothing that lies between two.
   * @param {number | null} time Null for the latest. */
  seek(time) {
    this.wantedTime = time;
    const times = this.frameTimes();
    const reached = this.film?.reached ?? 0;
    this.moveTo(times[nearest(times, Math.min(time ?? reached, reached))]);
  }

  /** Sets the time. Tracers and dye go along over a short way forward, and begin anew after a jump.
   * @param {number} time */
  moveTo(time) {
    const from = this.view.time;
    const times = this.frameTimes();
    const frameLength = (times[1] ?? 0) - times[0];
    const longestStep = Math.max(this.film?.rate ?? 1, 1.5 * frameLength);
    const isJump = time < from - frameLength || time > from + longestStep;
    for (const panel of this.stage.panels) {
      const { particles } = panel;
      if (isJump) {
        particles.reset();
      } else if (time > from && (this.playing || particles.moved || particles.dyed > 0)) {
        panel.advance(from, time, this.tracers.checked);
      }
    }
    this.view.time = time;
    this.requestDraw();
  }

  /** Pauses at a time that the visitor has chosen. @param {number} time */
  choose(time) {
    this.setPlaying(false);
    this.seek(time);
    // A still stays at its own time, and the film that follows it opens at the chosen one.
    if (!this.film?.isStill) this.wantedTime = this.view.time;
    this.reportChoice("time");
  }

  /** Tells the listener of a choice, once it has stopped changing. @param {"time" | "zoom"} what */
  reportChoice(what) {
    clearTimeout(this.unreported.get(what));
    this.unreported.set(
      what,
      window.setTimeout(() => this.reportNow(what), CHOICE_DELAY),
    );
  }

  /** Tells the listener of a choice that is still unreported. @param {"time" | "zoom"} what */
  reportNow(what) {
    clearTimeout(this.unreported.get(what));
    if (this.unreported.delete(what)) this.listeners.chosen?.(what);
  }

  /** @param {boolean} playing */
  setPlaying(playing) {
    this.playing = playing;
    this.lastTick = null;
    this.root.classList.toggle("playing", playing);
    write(find(this.root, ".play span"), playing ? "Pause" : "Play");
    this.requestDraw();
  }

  /** Plays or pauses. A film that has ended starts again. */
  toggle() {
    if (this.live) {
      this.setPlaying(!this.playing);
    } else if (this.playing) {
      this.choose(this.view.time);
    } else {
      this.rewindIfAtEnd();
      this.setPlaying(true);
    }
  }

  /** Goes from a film's end to its start. Dye that was drawn there stays, to be carried along. */
  rewindIfAtEnd() {
    if (!this.film || this.film.isStill || this.view.time < this.film.end) return;
    for (const { particles } of this.stage.panels) particles.resetTracers();
    this.view.time = this.film.start;
  }

  /** Begins the playing that was asked for while only a still was there. */
  playFromWantedTime() {
    this.seek(this.wantedTime);
    this.rewindIfAtEnd();
  }

  /** @param {KeyboardEvent} event */
  handleKey(event) {
    const target = /** @type {HTMLElement} */ (event.composedPath()[0]);
    const isOurs = target === this.slider || target.matches(".rows, .play");
    if (!isOurs || event.ctrlKey || event.altKey || event.metaKey) return;
    const frames = framesMovedBy(event);
    // On the button, the browser makes a click of the space bar by itself.
    if (event.key === " " && !target.matches(".play")) {
      this.toggle();
      event.preventDefault();
    } else if (frames !== 0 && !this.live) {
      const times = this.frameTimes();
      this.choose(times[clamp(nearest(times, this.view.time) + frames, 0, times.length - 1)]);
      event.preventDefault();
    }
  }

  isSeen() {
    return !document.hidden && this.isOnScreen;
  }

  /** Asks the browser for a tick. A player that nobody can see asks for none, and so rests. */
  requestDraw() {
    if (!this.isSeen()) {
      this.lastTick = null;
    } else if (!this.tickIsRequested) {
      this.tickIsRequested = true;
      requestAnimationFrame((milliseconds) => this.tick(milliseconds / 1000));
    }
  }

  /** Plays on to this moment, and draws. @param {number} now Seconds on the browser's clock. */
  tick(now) {
    this.tickIsRequested = false;
    if (this.playing) {
      const seconds = now - (this.lastTick ?? now);
      const isShortOfData = this.live && this.secondsAhead() < SHORT_OF_DATA;
      if (this.lastTick !== null && seconds < SHORTEST_FRAME * (isShortOfData ? 2 : 1)) {
        this.requestDraw();
        return;
      }
      this.lastTick = now;
      const played = Math.min(seconds, LONGEST_FRAME) * Number(this.speed.value);
      if (this.film && !this.film.isStill) this.playFor(played);
      this.listeners.needsData?.();
      this.requestDraw();
    }
    this.draw();
  }

  /** Moves the time on by so many seconds of the film, into the next live piece if need be.
   * @param {number} seconds */
  playFor(seconds) {
    const { start, reached, end, rate } = /** @type {FilmData} */ (this.film);
    const time = this.view.time + seconds * rate;
    if (this.live || this.view.time < end) this.moveTo(Math.min(time, reached));
    else if (this.loop.checked) this.moveTo(start);
    else this.choose(end);
    if (time <= reached) return;
    const next = this.queue.shift();
    if (!next) return;
    this.load(next);
    this.playFor((time - reached) / rate);
  }

  /** The clock's text. It has two decimals, or more if the film is short. */
  clockText() {
    const { film } = this;
    const span = film?.clockSpan ?? (film ? film.end - film.start : 1);
    const decimals = clamp(2 - Math.floor(Math.log10(span || 1)), 2, 8);
    return `t = ${this.view.time.toFixed(decimals)}`;
  }

  draw() {
    const { view } = this;
    const tracersHaveMoved = this.stage.panels.some(({ particles }) => particles.moved);
    view.tracers = this.tracers.checked && (this.playing || tracersHaveMoved);
    this.stage.draw();
    const clock = this.clockText();
    write(find(this.root, ".clock"), clock);
    const awaitedTime = this.film?.isStill ? this.wantedTime : null;
    this.slider.value = `${Math.min(awaitedTime ?? view.time, this.film?.reached ?? 0)}`;
    if (!this.playing) this.slider.setAttribute("aria-valuetext", clock);
    find(this.root, ".unzoom").hidden = view.zoom[2] === 1;
    this.draws++;
    this.listeners.drawn?.(view.time);
  }
}
