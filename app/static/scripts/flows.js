// The Explore tab's player, and what both of the page's players share.

import { find } from "../../../sns_core/views/player/browser/dom.js";
import { readFilmData } from "../../../sns_core/views/player/browser/numerics/film_data.js";
import { Player } from "../../../sns_core/views/player/browser/player.js";
import { Place } from "./places.js";

/** The levels of the offer of flows, as in pictures/offers.py. */
export const FLOW_LEVELS = { still: 0, snapshots: 1, everyFrame: 2 };

/** What the visitor has chosen in a player, with as many digits as a link needs.
 * @param {Player} player */
export function choicesOf({ view, wantedTime, playing }) {
  // Downwards, so that the square stays inside the box.
  const roundDown = (/** @type {number} */ z) => Math.floor(z * 1000 + 1e-6) / 1000;
  const time = playing ? view.time : wantedTime;
  return {
    time: time === null ? null : Number(time.toPrecision(6)),
    probe: view.probe?.map((z) => Number(z.toFixed(3))) ?? [],
    zoom: view.zoom.map(roundDown),
  };
}

/** A player with the page's controls in its toolbar, which sends the visitor's choices.
 * @param {HTMLElement} element @param {import("./controls.js").Send} send
 * @param {import("../../../sns_core/views/player/browser/player.js").Listeners} listeners */
export function playerIn(element, send, listeners) {
  find(element, ".toolbar").append(find(element, "[data-controls]"));
  /** @type {Player} */
  const player = new Player(find(element, ".player"), {
    ...listeners,
    chosen: (what) => {
      const choice = choicesOf(player)[what];
      // The view takes the rounded numbers, so that it is just what the link will give.
      if (what !== "time") Object.assign(player.view, { [what]: choice });
      player.requestDraw();
      send(what, `${choice ?? ""}`, true);
    },
  });
  return player;
}

/** Gives a player the server's zoom, unless the visitor is choosing another.
 * @param {Player} player @param {Zoom} zoom */
export function followZoom(player, zoom) {
  if (player.unreported.has("zoom") || `${zoom}` === `${player.view.zoom}`) return;
  player.view.zoom = zoom;
  player.requestDraw();
}

/** The place of the Explore tab's flows. */
export class FlowsPlace extends Place {
  /** The server's count of openings, and its time, when the player last followed them. */
  followed = { openings: 0, time: /** @type {number | null} */ (null) };

  /** @param {HTMLElement} element @param {import("./controls.js").Send} send
   * @param {(time: number) => void} drawn */
  constructor(element, send, drawn) {
    super(element);
    this.player = playerIn(element, send, { drawn });
    const toolbar = find(element, ".toolbar");
    new ResizeObserver(() => {
      element.parentElement?.style.setProperty("--toolbar-height", `${toolbar.offsetHeight}px`);
    }).observe(toolbar);
  }

  /** @param {ArrayBuffer} bytes */
  async show(bytes) {
    super.clear(); // the last error
    this.player.load(readFilmData(bytes));
  }

  /** @param {string} text */
  showError(text) {
    const { shown } = this;
    super.showError(text);
    this.shown = shown; // the last flows stay, and are marked as old
  }

  /** A still comes first, unless the film plays. A newer film is never worse than the last. */
  nextLevel() {
    const best = super.nextLevel();
    if (best === null) return null;
    const { shown, offer } = this;
    if (!shown || !this.isFresh()) {
      return this.player.playing ? FLOW_LEVELS.snapshots : FLOW_LEVELS.still;
    }
    const level = shown.level ?? 0;
    const isStillOffered = offer.names.includes(shown.name ?? "");
    return Math.min(isStillOffered ? level + 1 : Math.max(level, FLOW_LEVELS.snapshots), best);
  }

  /** Follows the server's choices. It must have answered all of the visitor's.
   * @param {Parts} parts */
  followChoices({ choices, openings }) {
    const { player, followed } = this;
    followZoom(player, choices.zoom);
    if (`${choices.probe}` !== `${player.view.probe}`) {
      player.view.probe = choices.probe;
      player.requestDraw();
    }
    this.followed = { openings, time: choices.time };
    // While the film plays, the server still has the time at which it last rested.
    const isNews = choices.time !== followed.time && !player.playing;
    const isChosenHere = choices.time === choicesOf(player).time || player.unreported.has("time");
    if (openings !== followed.openings || (isNews && !isChosenHere)) {
      player.setPlaying(false);
      player.seek(choices.time);
    }
  }

  /** Shows the verdicts, if the flows on show are those that they are of.
   * @param {Record<string, Verdict>} verdicts */
  showVerdicts(verdicts) {
    const { stage } = this.player;
    const wanted = this.isFresh() ? verdicts : {};
    if (JSON.stringify(wanted) === JSON.stringify(stage.verdicts)) return;
    stage.verdicts = wanted;
    this.player.requestDraw();
  }

  /** Pauses, and sends all choices now, so that the server knows just what is on show. */
  settleChoices() {
    const { player } = this;
    if (player.playing) player.choose(player.view.time);
    player.reportNow("time");
    player.reportNow("zoom");
  }
}
