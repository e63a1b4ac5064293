// The Live tab's player, which asks the server for each stretch of its flows.

import { readFilmData } from "../../../sns_core/views/player/browser/numerics/film_data.js";
import { inflated } from "./channel.js";
import { playerIn } from "./flows.js";

const LIVE_RETRY = 500; // ms after an answer without flows
const LIVE_SCREEN_SECONDS = 0.3; // between two questions for the energy's chart and the messages

export class LivePlayer {
  /** The drags since the last question, each x₀, y₀, x₁, y₁. @type {number[][]} */
  strokes = [];
  isAsking = false;
  /** The name of the settings that each piece is of. @type {WeakMap<FilmData, string | undefined>} */
  settingsOf = new WeakMap();

  /** @param {HTMLElement} element @param {import("./screen.js").ScreenState} screen */
  constructor(element, screen) {
    this.element = element;
    this.screen = screen;
    this.player = playerIn(element, (...input) => screen.send(...input), {
      dragged: (from, to) => {
        if (this.player.playing) this.strokes.push([...from, ...to]);
      },
      needsData: () => this.fetchStretch(),
      drawn: () => this.markIfOld(),
    });
    this.player.setPlaying(true);
  }

  /** Marks flows as old that are not of the settings on screen, as after a change in a pause. */
  markIfOld() {
    const { film } = this.player;
    const { parts } = this.screen;
    const isFresh = film && this.settingsOf.get(film) === parts?.live?.of && parts?.live?.canRun;
    const isOld = film !== null && (!isFresh || Boolean(parts?.hasRefusedSettings));
    this.element.classList.toggle("old", isOld);
  }

  async fetchStretch() {
    const { screen, player } = this;
    if (this.isAsking || screen.parts?.tab !== "live" || !screen.parts.live?.canRun) return;
    this.isAsking = true;
    const question = { strokes: this.strokes, speed: Number(player.speed.value) };
    this.strokes = [];
    screen.askAfter(LIVE_SCREEN_SECONDS); // it tells if the solver is being compiled
    // The screen after this tells of an error, or that no place is free.
    const parcel = await screen.channel.fetch("live", question).catch(() => null);
    screen.askAfter(LIVE_SCREEN_SECONDS);
    if (parcel) {
      const film = readFilmData(await inflated(parcel));
      this.settingsOf.set(film, parcel.header.of);
      player.enqueue(film);
    } else {
      await new Promise((resolve) => setTimeout(resolve, LIVE_RETRY));
    }
    this.isAsking = false;
  }
}
