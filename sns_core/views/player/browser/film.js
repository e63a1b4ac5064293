// Starts the player of film.html.

import { find } from "./labels.js";
import { Player } from "./player.js";
import { readReel } from "./numerics/film_data.js";

const letters = atob(find(document, "#reel").textContent ?? "");
const bytes = new Uint8Array(letters.length);
for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
const film = new Player(find(document, ".player"));
film.load(readReel(bytes.buffer));
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) film.toggle();

// In a notebook's cell, the frame takes the film's height.
new ResizeObserver(() => {
  window.frameElement?.setAttribute("height", `${document.documentElement.offsetHeight}`);
}).observe(document.body);
