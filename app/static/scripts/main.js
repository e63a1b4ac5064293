// The page's script. It shows each screen that the server describes, and fetches its pictures.

import { find } from "../../../sns_core/views/player/browser/dom.js";
import { AddressBar } from "./address.js";
import { Channel } from "./channel.js";
import { ChartPlace } from "./charts.js";
import { Connection } from "./connection.js";
import { ControlGroup } from "./controls.js";
import { Downloads } from "./downloads.js";
import { choicesOf, FLOW_LEVELS, FlowsPlace, followZoom } from "./flows.js";
import { findAll, PageFrame } from "./frame.js";
import { LivePlace } from "./live.js";
import { ScreenState } from "./screen.js";

/** Joins the page's parts. Scripts find it as the property `dashboard` of the element `main`. */
class Dashboard {
  /** @param {Channel} channel */
  constructor(channel) {
    this.main = Object.assign(find(document, "main"), { dashboard: this });
    const screen = new ScreenState(channel, () => this.update());
    /** @type {import("./controls.js").Send} */
    const send = (name, text, isSliding) => {
      if (isSliding) this.live.slide(name, text);
      screen.send(name, text, isSliding);
    };
    this.screen = screen;
    this.frame = new PageFrame(send);
    this.address = new AddressBar(screen);
    this.groups = findAll(document, "[data-controls]").map((one) => new ControlGroup(one, send));
    this.charts = findAll(document, ".picture").map((element) => new ChartPlace(element));
    this.flows = new FlowsPlace(find(document, "[data-place=flows]"), send, (time) => {
      for (const chart of this.charts) chart.moveCursor(time);
    });
    this.live = new LivePlace(find(document, "[data-tab=live]"), screen);
    this.downloads = new Downloads(find(document, ".downloads"), screen, () =>
      this.flows.settleChoices(),
    );
    addEventListener("keydown", (event) => this.playOnSpace(event));
    screen.ask();
  }

  /** The player of the tab in view, if it has one. */
  player() {
    return { explore: this.flows.player, live: this.live.player }[this.screen.parts?.tab ?? ""];
  }

  /** Space plays and pauses, unless it is meant for a control. @param {KeyboardEvent} event */
  playOnSpace(event) {
    const player = this.player();
    const target = /** @type {HTMLElement} */ (event.target);
    if (event.key !== " " || !player || event.defaultPrevented) return;
    if (target.matches("button, summary, select, input:not([type=range])")) return;
    player.toggle();
    event.preventDefault();
  }

  /** The end of the link to the page as it is now, with the choices that were not sent. */
  search() {
    const query = new URLSearchParams(this.screen.parts?.address.search);
    const player = this.player();
    if (player) {
      const { time, probe, zoom } = choicesOf(player);
      query.set("zoom", `${zoom}`);
      if (!player.live) query.set("time", `${time ?? ""}`);
      if (!player.live) query.set("probe", `${probe}`);
    }
    return query.size > 0 ? `?${query}` : "";
  }

  /** Brings the whole page in line with the latest screen. */
  update() {
    const { screen } = this;
    const { parts } = screen;
    this.frame.showFailure(screen.failure);
    this.main.classList.toggle("awaiting", screen.awaitsNewSettings() || screen.failure !== "");
    if (!parts) return;
    this.frame.show(parts);
    this.address.follow(parts.address);
    // An answer to earlier inputs would set the controls back.
    if (screen.pendingInputs().length === 0) this.followAnswer(parts);
    this.live.update();
    this.downloads.update();
    this.updatePlaces();
  }

  /** @param {Parts} parts */
  followAnswer(parts) {
    this.frame.selectTab(parts.tab);
    for (const group of this.groups) {
      group.update(parts[`controls.${group.element.dataset.controls}`] ?? []);
    }
    this.flows.followChoices(parts);
    followZoom(this.live.player, parts.choices.zoom);
  }

  /** Gives each place in view its offer, and starts the fetches that are due. */
  updatePlaces() {
    const { screen, flows } = this;
    const parts = /** @type {Parts} */ (screen.parts);
    const section = find(document, `[data-tab=${parts.tab}]`);
    const places = [flows, ...this.charts].filter(({ element }) => section.contains(element));
    for (const place of places) {
      const offer = parts[`offer.${place.name}`];
      if (offer) place.take(offer, parts.hasRefusedSettings);
    }
    flows.showVerdicts(parts.verdicts ?? {});

    // The first flows go before the charts, and the first charts before the film of every frame.
    const lacking = places.filter((place) => !place.isFresh() && place.nextLevel() !== null);
    for (const place of places) {
      const level = place.nextLevel();
      if (level === null || place.isFetching || place.emptyAtScreen === screen.answers) continue;
      if (place !== flows && lacking.includes(flows)) continue;
      if (place === flows && level === FLOW_LEVELS.everyFrame && lacking.length > 0) continue;
      place.fetch(screen.channel, level, screen.answers).then(() => this.updatePlaces());
    }
    const isBehind = places.some((place) => place.isFetching || place.nextLevel() !== null);
    const isBusy = isBehind || this.live.isFetching || screen.pendingInputs().length > 0;
    this.main.setAttribute("aria-busy", `${isBusy}`);
  }
}

/** Null until Panel has connected. @type {Dashboard | null} */
let dashboard = null;
const connection = new Connection(() => dashboard?.search() ?? "");
addEventListener(
  "sns-bridge",
  (event) => {
    const channel = new Channel(/** @type {CustomEvent} */ (event).detail);
    connection.startHeartbeat(channel);
    dashboard = new Dashboard(channel);
  },
  { once: true },
);
