// Ties the player to the page.

import { find } from "../../../sns_core/views/player/browser/labels.js";
import { Player } from "../../../sns_core/views/player/browser/player.js";
import { readReel } from "../../../sns_core/views/player/browser/numerics/film_data.js";

/** @typedef {Rendering<{live: boolean, reel: ArrayBuffer | null, verdicts: Record<string, Verdict>,
 *   time: number | null, probe: number[], zoom: number[], document: BokehDocument},
 *   {reel?: ArrayBuffer, wait?: number}>} FlowsRendering */

const ANSWER = 1000; // ms after which a live player asks again
const CURSOR = 125; // ms between moves of the chart's cursor, each of which Bokeh has to paint

/** What the visitor has chosen, with as many digits as a link needs. @param {Player} player */
function choices({ sight, wanted, playing }) {
  const short = (/** @type {number} */ z) => Math.floor(z * 1000 + 1e-6) / 1000;
  const time = playing ? sight.time : wanted;
  return {
    time: time === null ? null : Number(time.toPrecision(6)),
    probe: sight.probe?.map((z) => Number(z.toFixed(3))) ?? [],
    zoom: sight.zoom.map(short),
  };
}

/** @param {FlowsRendering["model"]} model @param {() => Player} player */
function liveListeners(model, player) {
  /** @type {number[][]} */
  let strokes = [];
  let quietUntil = 0;
  model.on("msg:custom", ({ reel, wait }) => {
    quietUntil = performance.now() + 1000 * (wait ?? 0);
    if (reel) player().enqueue(readReel(reel));
  });
  return {
    /** @param {Point} from @param {Point} to */
    dragged: (from, to) => {
      if (player().playing) strokes.push([...from, ...to]);
    },
    hungry: () => {
      if (performance.now() < quietUntil) return;
      model.send_msg({ strokes, speed: Number(player().speed.value) });
      [strokes, quietUntil] = [[], performance.now() + ANSWER];
    },
  };
}

/** @param {FlowsRendering} rendering */
export function render({ model, el }) {
  el.innerHTML = model.markup;
  find(el, ".toolbar").append(model.get_child("choices"));
  /** @type {{location: number} | null} */
  let cursor = null;
  let cursorMoved = 0;
  const moveCursor = () => {
    if (cursor && player.playing && performance.now() < cursorMoved + CURSOR) return true;
    cursorMoved = performance.now();
    cursor ??= model.document?.get_model_by_name("time_cursor");
    if (cursor) cursor.location = player.sight.time;
    return Boolean(cursor);
  };
  /** @type {Player} */
  const player = new Player(find(el, ".player"), {
    settled: (what) => {
      const chosen = { [what]: choices(player)[what] };
      Object.assign(model, chosen);
      if (what !== "time") Object.assign(player.sight, chosen); // just what the link will give
      if (what !== "probe") player.request();
    },
    ...(model.live ? liveListeners(model, () => player) : { drawn: moveCursor }),
  });
  const awaitChart = setInterval(
    () => (model.live || moveCursor()) && clearInterval(awaitChart),
    250,
  );

  const look = () => {
    const { probe, zoom } = choices(player);
    if (`${[model.probe, model.zoom]}` === `${[probe, zoom]}`) return;
    if (`${model.probe}` !== `${probe}`) player.sight.probe = /** @type {Point} */ (model.probe);
    if (`${model.zoom}` !== `${zoom}`) player.sight.zoom = /** @type {Zoom} */ (model.zoom);
    player.request();
  };
  const judge = () => {
    player.stage.verdicts = model.verdicts;
    player.request();
  };
  const seek = () => {
    if (model.time === choices(player).time) return;
    player.setPlaying(false);
    player.seek(model.time);
  };
  const load = () => model.reel?.byteLength && player.load(readReel(model.reel));
  model.on(["probe", "zoom"], look);
  model.on("verdicts", judge);
  model.on("time", seek);
  model.on("reel", load);
  for (const follow of [look, judge, seek, load]) follow();
  if (model.live) player.setPlaying(true);

  /** @param {Event} event */
  const leaving = (event) => {
    const made = Object.entries(choices(player)).filter(([name]) => !model.live || name === "zoom");
    const { detail } = /** @type {CustomEvent} */ (event);
    for (const [name, value] of made) detail[name] = `${value ?? ""}`;
  };
  addEventListener("sns-leaving", leaving);
  model.on("remove", () => {
    player.close();
    clearInterval(awaitChart);
    removeEventListener("sns-leaving", leaving);
  });
}
