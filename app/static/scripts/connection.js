// Watches Bokeh's websocket. Only its closing counts as a loss: silence may be a slow link.

import { find } from "../../../sns_core/views/player/browser/dom.js";

const HEARTBEAT = 10_000; // ms between questions that only ask for a sign of life
const LONGEST_SILENCE = 30_000; // ms, after which the page says that no answer comes
const RECONNECT = 2000; // ms between attempts to reach a lost server
const MOST_RELOADS = 3; // within RELOADS_SPAN
const RELOADS_SPAN = 120_000; // ms

/** Whether the server answers a request for one of its own scripts. */
async function serverAnswers() {
  const script = /** @type {HTMLScriptElement} */ (find(document, "script[src*=bokeh]"));
  const signal = AbortSignal.timeout(LONGEST_SILENCE);
  try {
    return (await fetch(script.src, { method: "HEAD", cache: "no-store", signal })).ok;
  } catch {
    return false;
  }
}

/** The times at which this tab has lately reloaded by itself. They are in the history's entry.
 * @returns {number[]} */
function recentReloads() {
  /** @type {number[]} */
  const times = history.state?.reloads ?? [];
  return times.filter((time) => time > Date.now() - RELOADS_SPAN);
}

export class Connection {
  hasOpened = false;
  isLost = false;
  /** When the last message of any kind came, on the clock of `performance`. */
  heardAt = 0;

  /** Must be made before Bokeh connects, which tells of a closed socket to the console alone.
   * @param {() => string} search Gives the end of the link to the page as it is now. */
  constructor(search) {
    this.search = search;
    const listen = (/** @type {WebSocket} */ socket) => this.listenTo(socket);
    window.WebSocket = class extends WebSocket {
      /** @param {string | URL} url @param {string | string[]} [protocols] */
      constructor(url, protocols) {
        super(url, protocols);
        listen(this);
      }
    };
    for (const button of document.querySelectorAll(".reload")) {
      button.addEventListener("click", () => this.reload([]));
    }
  }

  /** @param {WebSocket} socket */
  listenTo(socket) {
    socket.addEventListener("open", () => {
      this.hasOpened = true;
    });
    socket.addEventListener("message", () => {
      this.heardAt = performance.now();
      find(document, "#silent").hidden = true;
    });
    socket.addEventListener("close", () => this.handleClose());
  }

  /** Asks now and then for a sign of life: after a laptop's sleep a socket may only look open.
   * @param {import("./channel.js").Channel} channel */
  startHeartbeat(channel) {
    let askedAt = 0;
    setInterval(() => {
      if (this.isLost) return;
      if (!channel.open.has("alive")) {
        askedAt = performance.now();
        channel.ask("alive");
      } else if (
        performance.now() >
        Math.max(askedAt, this.heardAt) + LONGEST_SILENCE - HEARTBEAT
      ) {
        find(document, "#silent").hidden = false;
      }
    }, HEARTBEAT);
  }

  async handleClose() {
    if (this.isLost) return;
    this.isLost = true;
    const isRefused = !this.hasOpened && (await serverAnswers());
    find(document, "#loading").hidden = true;
    find(document, "#silent").hidden = true;
    find(document, ".page").classList.add("offline");
    for (const element of document.querySelectorAll("nav, [data-controls]")) {
      /** @type {HTMLElement} */ (element).inert = true;
    }
    if (isRefused) {
      for (const place of document.querySelectorAll(".host")) place.textContent = location.host;
      find(document, "#refused").hidden = false;
    } else if (recentReloads().length >= MOST_RELOADS) {
      find(document, "#unsteady").hidden = false;
    } else {
      find(document, "#lost").hidden = false;
      do await new Promise((resolve) => setTimeout(resolve, RECONNECT));
      while (!(await serverAnswers()));
      this.reload([...recentReloads(), Date.now()]);
    }
  }

  /** Loads the page again, with what the visitor has chosen meanwhile. @param {number[]} reloads */
  reload(reloads) {
    history.replaceState({ reloads }, "", this.search() || location.href);
    location.reload();
  }
}
