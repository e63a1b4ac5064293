// Runs before Bokeh, to hear when its websocket closes. Bokeh tells that to the console alone.

/** Replaces the notice of loading by the one that says how to allow this page's address. */
function showRefusal() {
  for (const place of document.querySelectorAll(".host")) place.textContent = location.host;
  document.getElementById("loading")?.remove();
  document.getElementById("refused")?.removeAttribute("hidden");
}

window.WebSocket = class extends WebSocket {
  /** @param {string | URL} url @param {string | string[]} [protocols] */
  constructor(url, protocols) {
    super(url, protocols);
    this.addEventListener("close", () => {
      const neverLoaded = document.getElementById("loading") !== null;
      if (neverLoaded) showRefusal();
      else dispatchEvent(new Event("sns-disconnected")); // for heartbeat.js
    });
  }
};
