// A place on the page that fetches the picture which the server offers for it.

import { find } from "../../../sns_core/views/player/browser/dom.js";
import { inflated } from "./channel.js";

/** Keeps track of what is offered and what is shown. A subclass shows the pictures. */
export class Place {
  /** @type {Offer} */
  offer = { of: "", names: [], isAwaited: true };
  /** The header of the picture on show. @type {Answer | null} */
  shown = null;
  isFetching = false;
  /** The offer whose picture the server could not make. @type {Offer | null} */
  failedOffer = null;
  /** The number of the screen at which the server had no picture to send. */
  emptyAtScreen = -1;

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
    this.name = element.dataset.place ?? "";
  }

  /** Shows a picture in place of the last. @param {ArrayBuffer} _bytes */
  async show(_bytes) {}

  /** Shows nothing. */
  clear() {
    find(this.element, "[data-below]").replaceChildren();
  }

  /** Whether the picture on show is of the offered settings. */
  isFresh() {
    return this.shown?.of === this.offer.of;
  }

  /** Which of the offered pictures is to be fetched next; null if none is. */
  nextLevel() {
    const { names } = this.offer;
    const hasTheBest = names.length === 0 || names.at(-1) === this.shown?.name;
    return hasTheBest || this.offer === this.failedOffer ? null : names.length - 1;
  }

  /** Takes the server's latest offer, and marks a picture of other settings as old.
   * @param {Offer} offer @param {boolean} hasRefusedSettings */
  take(offer, hasRefusedSettings) {
    if (offer !== this.offer) this.element.querySelector(".failed-picture")?.remove();
    this.offer = offer;
    // A picture that is being drawn needs its elements. The offer is taken again after its fetch.
    if (this.shown && offer.names.length === 0 && !offer.isAwaited && !this.isFetching) {
      this.clear();
      this.shown = null;
    }
    const isOld = this.shown !== null && (hasRefusedSettings || !this.isFresh());
    this.element.classList.toggle("old", isOld);
  }

  /** Fetches a picture and shows it, unless other settings are chosen meanwhile.
   * @param {import("./channel.js").Channel} channel @param {number} level
   * @param {number} screen The number of the screen that has offered it. */
  async fetch(channel, level, screen) {
    const { offer } = this;
    this.isFetching = true;
    try {
      const isWanted = (/** @type {Answer} */ header) => header.of === this.offer.of;
      const parcel = await channel.fetch(this.name, { level }, isWanted);
      if (parcel && isWanted(parcel.header)) {
        const bytes = await inflated(parcel);
        // While one picture replaces another, the place is of neither's settings.
        if (this.shown && this.shown.of !== parcel.header.of) this.shown = { lane: this.name };
        await this.show(bytes);
        this.shown = parcel.header;
      } else {
        this.emptyAtScreen = screen;
      }
    } catch (error) {
      this.failedOffer = offer;
      this.showError(/** @type {Error} */ (error).message);
    }
    this.isFetching = false;
  }

  /** @param {string} text */
  showError(text) {
    const message = document.createElement("div");
    message.className = "message is-error failed-picture";
    message.role = "alert";
    message.textContent = text;
    this.clear();
    this.shown = null;
    find(this.element, "[data-below]").replaceChildren(message);
  }
}
