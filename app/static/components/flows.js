// The script of FlowPlayer in widgets/player.py: it ties the player to the page.

import { find } from "../../../sns_core/views/player/browser/dom.js";
import { readFilmData } from "../../../sns_core/views/player/browser/numerics/film_data.js";
import { Player } from "../../../sns_core/views/player/browser/player.js";

/** @typedef {Rendering<{live: boolean, film_data: ArrayBuffer | null,
 *   verdicts: Record<string, Verdict>, time: number | null, probe: number[], zoom: number[],
 *   document: BokehDocument}, {film_data?: ArrayBuffer, wait?: number}>} FlowsRendering */
/** @typedef {FlowsRendering["model"]} FlowsModel */

const ASK_AGAIN = 1000; // ms after which a live player that has had no answer asks again
const CURSOR_REST = 125; // ms between moves of the chart's cursor, each of which Bokeh has to paint
const CHART_SEARCH = 250; // ms between searches for the chart, which arrives after the flows

/** What the visitor has chosen, with as many digits as a link needs. @param {Player} player */
function choicesOf({ view, wantedTime, playing }) {
  // Downwards, so that the square stays inside the box.
  const roundDown = (/** @type {number} */ z) => Math.floor(z * 1000 + 1e-6) / 1000;
  const time = playing ? view.time : wantedTime;
  return {
    time: time === null ? null : Number(time.toPrecision(6)),
    probe: view.probe?.map((z) => Number(z.toFixed(3))) ?? [],
    zoom: view.zoom.map(roundDown),
  };
}

/** Sends one of the visitor's choices to the server.
 * @param {FlowsModel} model @param {Player} player @param {"time" | "zoom" | "probe"} what */
function sendChoice(model, player, what) {
  const choice = { [what]: choicesOf(player)[what] };
  Object.assign(model, choice);
  // The view takes the rounded numbers, so that it is just what the link will give.
  if (what !== "time") Object.assign(player.view, choice);
  if (what !== "probe") player.requestDraw();
}

/** The listeners by which a live player asks the server for each piece of its flows.
 * @param {FlowsModel} model @param {() => Player} player */
function liveListeners(model, player) {
  /** The drags since the last request, each x₀, y₀, x₁, y₁. @type {number[][]} */
  let strokes = [];
  let quietUntil = 0;
  model.on("msg:custom", ({ film_data, wait }) => {
    quietUntil = performance.now() + 1000 * (wait ?? 0);
    if (film_data) player().enqueue(readFilmData(film_data));
  });
  return {
    /** @param {Point} from @param {Point} to */
    dragged: (from, to) => {
      if (player().playing) strokes.push([...from, ...to]);
    },
    needsData: () => {
      if (performance.now() < quietUntil) return;
      model.send_msg({ strokes, speed: Number(player().speed.value) });
      strokes = [];
      quietUntil = performance.now() + ASK_AGAIN;
    },
  };
}

/** The listener by which a player moves the time cursor on the energy's chart.
 * @param {FlowsModel} model @param {() => Player} player */
function cursorListeners(model, player) {
  /** @type {{location: number} | null} */
  let cursor = null;
  let movedAt = 0;

  function moveCursor() {
    if (cursor && player().playing && performance.now() < movedAt + CURSOR_REST) return;
    movedAt = performance.now();
    cursor ??= model.document?.get_model_by_name("time_cursor");
    if (cursor) cursor.location = player().view.time;
  }

  const search = setInterval(() => {
    moveCursor();
    if (cursor) clearInterval(search);
  }, CHART_SEARCH);
  model.on("remove", () => clearInterval(search));
  return { drawn: moveCursor };
}

/** Has the player follow the model's parameters, from now on.
 * @param {FlowsModel} model @param {Player} player */
function followModel(model, player) {
  function followProbeAndZoom() {
    const { probe, zoom } = choicesOf(player);
    const probeDiffers = model.probe.join() !== probe.join();
    const zoomDiffers = model.zoom.join() !== zoom.join();
    if (probeDiffers) player.view.probe = /** @type {Point} */ (model.probe);
    if (zoomDiffers) player.view.zoom = /** @type {Zoom} */ (model.zoom);
    if (probeDiffers || zoomDiffers) player.requestDraw();
  }

  function followVerdicts() {
    player.stage.verdicts = model.verdicts;
    player.requestDraw();
  }

  function followTime() {
    if (model.time === choicesOf(player).time) return;
    player.setPlaying(false);
    player.seek(model.time);
  }

  function followFilmData() {
    if (model.film_data?.byteLength) player.load(readFilmData(model.film_data));
  }

  model.on(["probe", "zoom"], followProbeAndZoom);
  model.on("verdicts", followVerdicts);
  model.on("time", followTime);
  model.on("film_data", followFilmData);
  followProbeAndZoom();
  followVerdicts();
  followTime();
  followFilmData();
}

/** Adds the player's choices to the link, when heartbeat.js is about to reload the page.
 * @param {FlowsModel} model @param {Player} player */
function keepChoicesOverReload(model, player) {
  /** @param {Event} event */
  function addChoices(event) {
    const parameters = /** @type {CustomEvent} */ (event).detail;
    const { time, probe, zoom } = choicesOf(player);
    if (!model.live) {
      parameters.time = `${time ?? ""}`;
      parameters.probe = probe.join();
    }
    parameters.zoom = zoom.join();
  }
  addEventListener("sns-leaving", addChoices);
  model.on("remove", () => removeEventListener("sns-leaving", addChoices));
}

/** @param {FlowsRendering} rendering */
export function render({ model, el }) {
  el.innerHTML = model.markup;
  find(el, ".toolbar").append(model.get_child("choices"));
  const makeListeners = model.live ? liveListeners : cursorListeners;
  /** @type {Player} */
  const player = new Player(find(el, ".player"), {
    chosen: (what) => sendChoice(model, player, what),
    ...makeListeners(model, () => player),
  });
  followModel(model, player);
  if (model.live) player.setPlaying(true);
  keepChoicesOverReload(model, player);
  model.on("remove", () => player.close());
}
