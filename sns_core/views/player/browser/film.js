// Starts the player of film.html.

import { find } from "./dom.js";
import { readFilmData } from "./numerics/film_data.js";
import { Player } from "./player.js";
import { embeddedBytes, fitFrame, mayPlayAtOnce } from "./standalone.js";

const player = new Player(find(document, ".player"));
player.load(readFilmData(embeddedBytes("#film-data")));
player.stage.setZoom(JSON.parse(find(document, "#film-data").getAttribute("data-zoom") ?? ""));
if (mayPlayAtOnce()) player.toggle();
fitFrame();
