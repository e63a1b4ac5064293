// The header, the drawer, the address bar, and the watch on the connection.

import { find } from "../../../sns_core/views/player/browser/labels.js";

/** @typedef {Rendering<{tab: string, badge: string, opening: string, address: {search?: string, entry?: boolean},
 *   visited: object}, string>} FrameRendering */

const BEAT = 5000; // ms between questions to the server
const PATIENCE = 5; // questions without an answer; a server that compiles can be slow
const RETRY = 2000; // ms
const ADDRESS_REST = 400; // ms; browsers refuse an address that changes much more often

/** @param {FrameRendering} rendering @param {AbortSignal} signal */
function followHistory({ model }, signal) {
  let timer = 0;
  let written = -ADDRESS_REST;
  model.on("address", () => {
    const { search, entry } = model.address;
    const write = () => {
      written = performance.now();
      if (search) history[entry ? "pushState" : "replaceState"](null, "", search);
    };
    clearTimeout(timer);
    if (entry || performance.now() > written + ADDRESS_REST) write();
    else timer = window.setTimeout(write, ADDRESS_REST);
  });
  const returned = () => {
    clearTimeout(timer);
    model.visited = { search: location.search, at: performance.now() };
  };
  addEventListener("popstate", returned, { signal });
}

/** After a laptop's sleep a websocket can look open and be dead, so the server is also asked.
 * @param {FrameRendering} rendering @param {AbortSignal} signal */
function watchConnection({ model, el }, signal) {
  const banner = find(el, ".lost");
  /** What the player has changed since the server last heard. @type {Record<string, string>} */
  const unheard = {};
  let unanswered = 0;

  async function comeBack() {
    const script = /** @type {HTMLScriptElement} */ (find(document, "script[src*=bokeh]"));
    const options = { method: "HEAD", signal: AbortSignal.timeout(4 * RETRY) };
    const answer = await fetch(script.src, { ...options, cache: "no-store" }).catch(() => null);
    if (!answer?.ok) return void setTimeout(comeBack, RETRY);
    dispatchEvent(new CustomEvent("sns-leaving", { detail: unheard }));
    const query = new URLSearchParams(location.search || model.opening);
    for (const [name, value] of Object.entries(unheard)) query.set(name, value);
    history.replaceState(null, "", `?${query}`);
    location.reload();
  }

  function lose() {
    if (!banner.hidden) return;
    banner.hidden = false;
    find(el, ".page").classList.add("offline");
    find(el, "aside").inert = find(el, "nav").inert = true;
    setTimeout(comeBack, RETRY);
  }

  const beat = setInterval(() => {
    if (!banner.hidden) return;
    if (++unanswered > PATIENCE) lose();
    else model.send_msg("alive?");
  }, BEAT);
  model.on("msg:custom", () => {
    unanswered = 0;
  });
  addEventListener("sns-disconnected", lose, { signal });
  signal.addEventListener("abort", () => clearInterval(beat));
}

/** @param {FrameRendering} rendering */
export function render(rendering) {
  const { model, el } = rendering;
  document.getElementById("loading")?.remove();
  el.innerHTML = model.markup;
  for (const name of ["sidebar", "messages", "main"]) {
    find(el, `[data-slot=${name}]`).append(model.get_child(name));
  }
  const tabs = [...find(el, "nav").querySelectorAll("button")];
  const show = () => {
    for (const tab of tabs) tab.setAttribute("aria-selected", `${tab.value === model.tab}`);
    find(el, ".badge").innerHTML = model.badge;
  };
  for (const tab of tabs) {
    tab.addEventListener("click", () => {
      model.tab = tab.value;
    });
  }
  model.on(["tab", "badge"], show);
  show();

  const toggleDrawer = () => {
    const open = find(el, ".page").classList.toggle("open");
    find(el, ".menu").setAttribute("aria-expanded", `${open}`);
  };
  for (const name of [".menu", ".shade"]) find(el, name).addEventListener("click", toggleDrawer);

  const ending = new AbortController();
  model.on("remove", () => ending.abort());
  followHistory(rendering, ending.signal);
  watchConnection(rendering, ending.signal);
}
