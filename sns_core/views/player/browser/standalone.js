// What a page needs that has its data in itself: a film, or live flows.

import { find } from "./dom.js";

/** The bytes that an element holds in base 64. @param {string} selector */
export function embeddedBytes(selector) {
  const letters = atob(find(document, selector).textContent ?? "");
  const bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return bytes.buffer;
}

/** Whether the page may move before the visitor has asked for that. */
export function mayPlayAtOnce() {
  return !matchMedia("(prefers-reduced-motion: reduce)").matches;
}

/** Lets an iframe around this page take the page's height, as in a notebook's cell. */
export function fitFrame() {
  new ResizeObserver(() => {
    window.frameElement?.setAttribute("height", `${document.documentElement.offsetHeight}`);
  }).observe(document.body);
}
