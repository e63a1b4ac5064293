// The Live tab: it fetches the recipes that the server offers, and lets the browser compute.

import { find, write } from "../../../sns_core/views/player/browser/dom.js";
import { needsServer } from "../../../sns_core/views/player/browser/live/flows.js";
import { LivePlayer } from "../../../sns_core/views/player/browser/live/live_player.js";
import { readFilmData } from "../../../sns_core/views/player/browser/numerics/film_data.js";
import { piecesOf } from "../../../sns_core/views/player/browser/numerics/matrices.js";
import { inflated } from "./channel.js";
import { playerIn } from "./flows.js";

const SLOW_ANSWER = 2000; // ms for some steps, after which the visitor is told why
const SLOW_SERVER =
  "These flows need Python, and wait for the server. " +
  "The first time, it compiles its solver for 10 to 20 s.";

export class LivePlace {
  /** The recipes of the basis and of the flows, each with its name.
   * @type {{name: string, recipe: any}[]} */
  held = [];
  isFetching = false;
  /** The offer whose recipes the server could not make. @type {Offer | undefined} */
  failedOffer = undefined;
  /** The values of the sliders that the server has not answered yet. @type {Record<string, number>} */
  slid = {};
  /** What the flows' setup was made of. It is "" if there is none. */
  setupName = "";
  /** The name of the recipe of the flows that run. */
  runningRecipe = "";
  /** By noise: the last question for its steps. @type {Map<string, Promise<unknown>>} */
  lastQuestions = new Map();

  /** @param {HTMLElement} element @param {import("./screen.js").ScreenState} screen */
  constructor(element, screen) {
    this.element = element;
    this.screen = screen;
    this.flows = find(element, ".flows");
    const makePlayer = (/** @type {object} */ listeners) =>
      playerIn(this.flows, (...input) => screen.send(...input), listeners);
    this.live = new LivePlayer(element, makePlayer, {
      drawn: () => this.markIfOld(),
      serverSteps: (...question) => this.serverSteps(...question),
    });
    this.player = this.live.player;
    this.player.setPlaying(true);
  }

  /** Lets running flows follow a slider at once, where they need nothing of the server for that.
   * @param {string} name @param {string} text */
  slide(name, text) {
    const { setup } = this.live;
    const values = this.screen.parts?.live;
    if (!setup || !values || needsServer(setup)) return;
    const sliders = values.readsViscosity ? ["amplitude"] : ["amplitude", "viscosity"];
    const hasScale =
      name === "scale" && setup.flow.variants.some(({ scale }) => `${scale}` === text);
    if (sliders.includes(name) || hasScale) this.slid[name] = Number(text);
  }

  /** The place in the offer of a recipe that is not held; −1 if all are. */
  lacking() {
    const names = this.screen.parts?.["offer.live"]?.names ?? [];
    return names.findIndex((name, level) => this.held[level]?.name !== name);
  }

  /** Brings the flows in line with the latest screen. */
  update() {
    const parts = /** @type {Parts} */ (this.screen.parts);
    const offer = parts["offer.live"];
    if (this.screen.pendingInputs().length === 0) this.slid = {};
    if (parts.tab !== "live") return; // a player that is not seen rests
    if (offer !== this.failedOffer) write(find(this.element, "[data-below]"), "");
    if (!parts.live || offer === this.failedOffer) this.stop();
    else if (this.lacking() >= 0) this.fetchRecipe();
    else this.run(parts.live);
    this.markIfOld();
  }

  stop() {
    if (this.setupName) this.live.take(null);
    this.setupName = "";
  }

  /** @param {LiveValues} values */
  run({ choice: answered, startName, remark }) {
    const choice = { ...answered, ...this.slid };
    const name = JSON.stringify([choice, startName, this.held.map((one) => one.name)]);
    write(find(this.element, ".remark"), remark);
    if (name === this.setupName) return;
    /** @type {[BasisRecipe, FlowRecipe]} */
    const [basis, flow] = [this.held[0].recipe, this.held[1].recipe];
    const variant = flow.variants.find(({ scale }) => scale === null || scale === choice.scale);
    if (!variant) return; // the slider was moved to a scale of an earlier recipe
    this.setupName = name;
    this.runningRecipe = this.held[1].name;
    this.live.take({ ...choice, basis, flow, variant, startName });
  }

  async fetchRecipe() {
    if (this.isFetching) return;
    const { screen } = this;
    const offer = screen.parts?.["offer.live"];
    const level = this.lacking();
    this.isFetching = true;
    try {
      const parcel = await screen.channel.fetch("live", { level });
      if (parcel) {
        const recipe = readFilmData(await inflated(parcel));
        this.held[level] = { name: parcel.header.name ?? "", recipe };
      }
    } catch (error) {
      this.failedOffer = offer;
      write(find(this.element, "[data-below]"), /** @type {Error} */ (error).message);
    }
    this.isFetching = false;
    screen.changed();
  }

  /** Marks flows as old that are not of the settings on screen, as after a change in a pause. */
  markIfOld() {
    const shown = this.live.shownSetup();
    const isFresh = shown === this.live.setup && this.lacking() < 0;
    const isOld =
      shown !== undefined && (!isFresh || Boolean(this.screen.parts?.hasRefusedSettings));
    this.flows.classList.toggle("old", isOld);
  }

  /** As `ServerSteps`. An error without words means that the server has other settings by now.
   * @param {Parameters<ServerSteps>} question @returns {Promise<Stretch>} */
  async serverSteps(...[noise, psi, increments, first]) {
    const lists = (/** @type {Float64Array[]} */ arrays) => arrays.map((one) => [...one]);
    const recipe = this.runningRecipe;
    const question = { recipe, psi: lists(psi), increments: lists(increments), first };
    const ask = () => this.screen.channel.fetch(`steps.${noise}`, question);
    const answer = (this.lastQuestions.get(noise) ?? Promise.resolve()).then(ask, ask);
    this.lastQuestions.set(noise, answer);
    const timer = setInterval(() => this.live.warn(SLOW_SERVER), SLOW_ANSWER);
    const parcel = await answer.finally(() => clearInterval(timer));
    if (!parcel) throw new Error();

    const numbers = new Float64Array(await parcel.blob.arrayBuffer());
    const frames = increments.length + 1;
    const energy = [...numbers.subarray(0, frames)];
    if (!energy.every(Number.isFinite)) return null;
    const flows = piecesOf(numbers.subarray(frames), frames);
    return { energy, psi: flows.map((flow) => piecesOf(flow, psi.length)) };
  }
}
