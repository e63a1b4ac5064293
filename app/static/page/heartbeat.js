// Notices that the server is lost, and reloads the page when it is back, for frame.js.

import { find } from "../../../sns_core/views/player/browser/dom.js";

const HEARTBEAT = 5000; // ms between questions to the server
const MOST_UNANSWERED = 5; // questions; a server that compiles can be slow
const RETRY = 2000; // ms between attempts to reach a lost server

/** Whether the server answers a request for one of its own scripts. */
async function serverAnswers() {
  const script = /** @type {HTMLScriptElement} */ (find(document, "script[src*=bokeh]"));
  const signal = AbortSignal.timeout(4 * RETRY);
  try {
    return (await fetch(script.src, { method: "HEAD", cache: "no-store", signal })).ok;
  } catch {
    return false;
  }
}

/** Reloads the page as soon as the server answers, with what the visitor has chosen meanwhile.
 * @param {string} opening The `search` that an address without one stands for. */
async function reloadWhenBack(opening) {
  if (!(await serverAnswers())) {
    setTimeout(() => reloadWhenBack(opening), RETRY);
    return;
  }
  /** The player fills these in. @type {Record<string, string>} */
  const choices = {};
  dispatchEvent(new CustomEvent("sns-leaving", { detail: choices }));
  const query = new URLSearchParams(location.search || opening);
  for (const [name, value] of Object.entries(choices)) query.set(name, value);
  history.replaceState(null, "", `?${query}`);
  location.reload();
}

/** Shows the banner and disables the controls when the websocket closes. After a laptop's sleep a
 * websocket can look open and be dead, so the server is also asked now and then.
 * @param {FrameRendering} rendering @param {AbortSignal} signal Ends the watch. */
export function watchConnection({ model, el }, signal) {
  let isLost = false;
  let unanswered = 0;

  function showLoss() {
    if (isLost) return;
    isLost = true;
    find(el, ".lost").hidden = false;
    find(el, ".page").classList.add("offline");
    find(el, "aside").inert = true;
    find(el, "nav").inert = true;
    setTimeout(() => reloadWhenBack(model.opening), RETRY);
  }

  const heartbeat = setInterval(() => {
    if (isLost) return;
    unanswered++;
    if (unanswered > MOST_UNANSWERED) showLoss();
    else model.send_msg("alive?");
  }, HEARTBEAT);
  model.on("msg:custom", () => {
    unanswered = 0;
  });
  addEventListener("sns-disconnected", showLoss, { signal });
  signal.addEventListener("abort", () => clearInterval(heartbeat));
}
