// Plays live flows: it has their next steps computed just before the player needs them.
//
// Its element holds player.html and energy.html. Only a player that is seen and playing asks for
// steps, so a hidden or paused page rests.

import { find, write } from "../dom.js";
import { clamp } from "../numerics/film_data.js";
import { EnergyChart } from "./energy.js";
import { LiveFlows, needsServer, runningNoises } from "./flows.js";
import { Pieces } from "./pieces.js";

// Seconds of playing: those of a piece, and those left when the next is begun. A change shows after
// these, so they are short, unless a server takes part.
const IN_THE_BROWSER = { piece: 0.04, ahead: 0.05 };
const WITH_A_SERVER = { piece: 0.15, ahead: 0.2 };
const MOST_STEPS = 128; // of a piece
const COST_MEMORY = 0.9; // the share of the estimated cost of a step that the next piece leaves
const LONGEST_WAIT = 1000; // ms for a piece of earlier settings, before it is given up
// ms after a piece that has failed: with an error, or as the server had other settings by then.
const RETRY_DELAYS = { error: 2000, outdated: 100 };
const WARNING_TIME = 8000; // ms

/** Scripts find it as the property `live` of its element. */
export class LivePlayer {
  /** Null while nothing can run. @type {LiveSetup | null} */
  setup = null;
  /** @type {LiveFlows | null} */
  flows = null;
  pieces = new Pieces();
  /** The drags since the last piece, each x₀, y₀, x₁, y₁. @type {number[][]} */
  strokes = [];
  /** What each piece was computed for. @type {WeakMap<FilmData, {setup: LiveSetup, isStirred: boolean}>} */
  origins = new WeakMap();
  /** The piece that is being computed. @type {{setup: LiveSetup, strokes: number[][], since: number} | null} */
  awaited = null;
  /** The seconds that a step of all flows takes, on average; 0 before the first. */
  stepCost = 0;
  warningTimer = 0;

  /** @param {HTMLElement} element
   * @param {(listeners: import("../player.js").Listeners) => import("../player.js").Player} makePlayer
   * @param {{drawn?: () => void, serverSteps?: ServerSteps}} options */
  constructor(element, makePlayer, { drawn, serverSteps } = {}) {
    this.element = Object.assign(element, { live: this });
    this.serverSteps = serverSteps;
    this.chart = new EnergyChart(
      /** @type {HTMLCanvasElement} */ (find(element, ".energy canvas")),
    );
    this.player = makePlayer({
      dragged: (from, to) => {
        if (this.player.playing) this.strokes.push([...from, ...to]);
      },
      needsData: () => this.computeIfDue(),
      drawn: (time) => {
        this.chart.moveTo(time);
        drawn?.();
      },
    });
  }

  /** Lets the flows go on under a setup, or start again, or end. @param {LiveSetup | null} setup */
  take(setup) {
    const canRun = setup !== null && runningNoises(setup).size > 0;
    if (!canRun || setup.startName !== this.setup?.startName) this.end();
    if (setup?.amplitude !== this.setup?.amplitude) this.warn(""); // its advice is taken
    this.element.classList.toggle("has-no-flows", setup === null || setup.panels.length === 0);
    this.element.classList.toggle("has-no-energy", !canRun);
    this.setup = canRun ? setup : null;
    if (!setup || setup.panels.length === 0) return;
    if (canRun) this.flows ??= new LiveFlows(setup.flow.seed, this.serverSteps);
    if (this.player.film) return;
    // Until the first piece, which comes even in a pause, the panels have only their words.
    const none = { setup, times: new Float64Array(1), increments: new Map(), flows: new Map() };
    this.player.stage.load({ ...this.pieces.filmOf(none, 1), placeholder: "Computing…" });
    this.player.requestDraw();
    this.computeIfDue();
  }

  end() {
    this.flows?.abandon();
    this.flows = null;
    this.awaited = null;
    this.stepCost = 0;
    this.strokes = [];
    this.pieces = new Pieces();
    this.chart.clear();
    this.player.clear();
  }

  /** The setup of the flows on show, if there are any. */
  shownSetup() {
    return this.player.film ? this.origins.get(this.player.film)?.setup : undefined;
  }

  /** The share of the chosen speed at which the flows can be computed. @param {LiveSetup} setup */
  pace({ flow }) {
    const wanted = flow.rate * Number(this.player.speed.value);
    return Math.min(flow.fluid.tau / this.stepCost / wanted, 1);
  }

  /** Begins the next piece, unless one is under way or enough are waiting. */
  async computeIfDue() {
    const { setup, flows, player, awaited } = this;
    if (!setup || !flows) return;
    if (awaited && (awaited.setup === setup || performance.now() - awaited.since < LONGEST_WAIT)) {
      return;
    }
    const seconds = needsServer(setup) ? WITH_A_SERVER : IN_THE_BROWSER;
    if (player.film && player.secondsAhead() > seconds.ahead) return;
    if (awaited) {
      flows.abandon();
      this.strokes.unshift(...awaited.strokes);
    }

    const rate = setup.flow.rate * Number(player.speed.value) * this.pace(setup);
    const steps = clamp(Math.round((seconds.piece * rate) / setup.flow.fluid.tau), 1, MOST_STEPS);
    const strokes = this.strokes.splice(0);
    const ours = { setup, strokes, since: performance.now() };
    this.awaited = ours;
    try {
      const stretches = await flows.advance(setup, steps, strokes);
      if (this.awaited !== ours || !stretches) return;
      this.noteCost((performance.now() - ours.since) / 1000 / steps, stretches);
      this.show(stretches);
    } catch (error) {
      if (this.awaited !== ours) return;
      const { message } = /** @type {Error} */ (error);
      if (message) this.warn(`The flows have stopped. ${message}`);
      const delay = message ? RETRY_DELAYS.error : RETRY_DELAYS.outdated;
      await new Promise((resolve) => setTimeout(resolve, delay));
      if (this.awaited !== ours) return;
      this.strokes.unshift(...strokes);
      this.awaited = null;
      return;
    }
    this.awaited = null;
    if (player.playing && player.isSeen()) this.computeIfDue();
  }

  /** @param {number} seconds That a step has taken. @param {Stretches} stretches */
  noteCost(seconds, { setup, flows }) {
    // The first steps of a worker, and the last of a flow that runs away, say little of the next.
    const isUnusual = !this.player.film || [...flows.values()].includes(null);
    if (isUnusual) this.stepCost = 0;
    else this.stepCost = COST_MEMORY * this.stepCost + (1 - COST_MEMORY) * seconds;
    const isSlowed = this.pace(setup) < 0.8;
    const note = find(this.element, ".slowed");
    if (isSlowed || this.pace(setup) === 1) note.hidden = !isSlowed; // so that it does not flicker
  }

  /** @param {Stretches} stretches */
  show(stretches) {
    const { setup, flows } = stretches;
    for (const { name, label } of setup.panels) {
      if (flows.get(name) !== null) continue;
      this.warn(
        `The flow “${label}” has become too fast to follow, so it starts again. Lower Amplitude.`,
      );
    }
    this.chart.add(stretches);
    const width = this.player.stage.panels[0].width() || Infinity; // it is 0 before the layout
    const film = this.pieces.filmOf(stretches, setup.flow.rate * this.pace(setup), width);
    this.origins.set(film, { setup, isStirred: Boolean(stretches.isStirred) });
    this.player.enqueue(film);
  }

  /** Shows a text for some seconds. @param {string} text */
  warn(text) {
    const place = find(this.element, ".live-warning");
    write(place, text);
    clearTimeout(this.warningTimer);
    this.warningTimer = window.setTimeout(() => write(place, ""), WARNING_TIME);
  }
}
