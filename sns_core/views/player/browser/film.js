// Starts the player of film.html.

import { find } from "./dom.js";
import { readFilmData } from "./numerics/film_data.js";
import { Player } from "./player.js";

/** The bytes that a text in base 64 stands for. @param {string} text */
function decodeBase64(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return bytes.buffer;
}

const player = new Player(find(document, ".player"));
const filmData = find(document, "#film-data");
player.load(readFilmData(decodeBase64(filmData.textContent ?? "")));
player.stage.setZoom(JSON.parse(filmData.getAttribute("data-zoom") ?? ""));
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) player.toggle();

// In a notebook's cell, the iframe takes the film's height.
new ResizeObserver(() => {
  window.frameElement?.setAttribute("height", `${document.documentElement.offsetHeight}`);
}).observe(document.body);
