// Starts page.html: live flows, with controls of their own and no server.

import { find, write } from "../dom.js";
import { readFilmData } from "../numerics/film_data.js";
import { Player } from "../player.js";
import { embeddedBytes, fitFrame, mayPlayAtOnce } from "../standalone.js";
import { choiceInAddress, writeAddress } from "./address.js";
import { LivePlayer } from "./live_player.js";

/** @typedef {import("./address.js").PageChoice} PageChoice */

const NO_NOISE_TICKED = "Nothing is ticked: tick at least one of the noises.";
const TOO_FINE = "The noise has finer detail than these flows resolve, so they may be far off.";

class LivePage {
  /** As `live_page` in live_files.py writes them.
   * @type {{choice: PageChoice, panels: Record<string, PanelData>, remark: string,
   *   stops: import("./address.js").PageOffer["stops"]}} */
  settings = JSON.parse(find(document, "#settings").textContent ?? "");
  /** @type {BasisRecipe} */
  basis = readFilmData(embeddedBytes("#basis"));
  /** @type {FlowRecipe} */
  flow = readFilmData(embeddedBytes("#flows"));
  choice = this.settings.choice;
  form = /** @type {HTMLFormElement} */ (find(document, ".choices"));
  /** The values on each slider's rail, by its name. @type {Record<string, number[]>} */
  rails = {};

  constructor() {
    const { form, flow } = this;
    const main = find(document, "main");
    this.live = new LivePlayer(main, (listeners) => new Player(find(main, ".player"), listeners));
    write(find(main, ".remark"), this.settings.remark);
    const labels = new Map(flow.variants.map(({ pattern, label }) => [pattern, label]));
    form.pattern.append(...[...labels].map(([pattern, label]) => new Option(label, pattern)));
    flow.variants.sort((a, b) => (a.scale ?? 0) - (b.scale ?? 0));

    form.addEventListener("input", ({ target }) => {
      this.takeInput(/** @type {HTMLInputElement} */ (target));
      this.live.player.setPlaying(true);
    });
    form.addEventListener("change", () => writeAddress(this.choice, this.settings.choice));
    addEventListener("hashchange", () => this.followAddress());
    this.followAddress();
    this.live.player.setPlaying(mayPlayAtOnce());
  }

  followAddress() {
    const { choice: usual, stops } = this.settings;
    const offer = { noises: usual.noises, variants: this.flow.variants, stops };
    const { choice, notes } = choiceInAddress(usual, offer);
    this.choose(choice, notes);
  }

  /** @param {HTMLInputElement} input */
  takeInput({ name, value }) {
    const fields = new FormData(this.form);
    if (name === "noises") this.choose({ ...this.choice, noises: fields.getAll(name).map(String) });
    else if (name === "pattern") this.choose({ ...this.choice, pattern: value });
    else this.choose({ ...this.choice, [name]: this.rails[name][Number(value)] });
  }

  /** Gives the flows and the controls a choice. @param {PageChoice} choice @param {string[]} notes */
  choose(choice, notes = []) {
    const { basis, flow } = this;
    const variants = flow.variants.filter(({ pattern }) => pattern === choice.pattern);
    const distance = (/** @type {Variant} */ { scale }) => Math.abs((scale ?? 0) - choice.scale);
    const variant = variants.reduce((best, one) => (distance(one) < distance(best) ? one : best));
    if (variant.scale !== null && variant.scale !== choice.scale) {
      notes.push(
        `This page has no scale ${choice.scale} of this pattern, so it is ${variant.scale}.`,
      );
    }
    this.choice = { ...choice, scale: variant.scale ?? this.settings.choice.scale };
    const panels = choice.noises.map((noise) => this.settings.panels[noise]);
    const drawing = { panels, shared: true, lattice: false };
    this.live.take({ ...this.choice, ...drawing, basis, flow, variant, startName: "" });

    this.showControls(variants);
    if (panels.length === 0) notes.push(NO_NOISE_TICKED);
    else if (variant.isDoubtful) notes.push(TOO_FINE);
    write(find(document, ".notes"), notes.join(" "));
  }

  /** @param {Variant[]} variants Those of the chosen pattern. */
  showControls(variants) {
    const { form, choice } = this;
    for (const box of form.querySelectorAll("input"))
      box.checked = choice.noises.includes(box.value);
    form.pattern.value = choice.pattern;
    /** @type {[number, string][]} */
    const scales = variants.flatMap(({ scale, words }) =>
      scale === null ? [] : [[scale, `${scale}: ${words}`]],
    );
    this.showSlider("scale", "Scale", scales);
    this.showSlider("amplitude", "Amplitude", this.settings.stops.amplitude);
    this.showSlider("viscosity", "Viscosity", this.settings.stops.viscosity);
  }

  /** A value from the address that is none of the stops gets one of its own, which stays.
   * @param {"scale" | "amplitude" | "viscosity"} name @param {string} title
   * @param {[number, string][]} stops Each with its label. */
  showSlider(name, title, stops) {
    const input = /** @type {HTMLInputElement} */ (find(this.form, `[name=${name}]`));
    const label = /** @type {HTMLElement} */ (input.parentElement);
    const value = this.choice[name];
    label.hidden = stops.length === 0;
    if (!stops.some(([stop]) => stop === value)) {
      stops.push([value, `${Number(value.toPrecision(6))}`]);
      stops.sort(([a], [b]) => a - b);
    }
    this.rails[name] = stops.map(([stop]) => stop);
    const place = this.rails[name].indexOf(value);
    Object.assign(input, { max: stops.length - 1, value: place, disabled: stops.length === 1 });
    const text = `${title} ${stops[place][1]}`;
    write(find(label, "span"), text);
    input.setAttribute("aria-valuetext", text);
  }
}

new LivePage();
fitFrame();
