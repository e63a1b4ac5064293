// Runs before Bokeh, to hear of its websocket. Bokeh tells a refusal to the console alone.

window.WebSocket = class extends WebSocket {
  /** @param {string | URL} url @param {string | string[]} [protocols] */
  constructor(url, protocols) {
    super(url, protocols);
    this.addEventListener("close", () => {
      const loading = document.getElementById("loading");
      if (loading) {
        for (const place of document.querySelectorAll(".host")) place.textContent = location.host;
        loading.remove();
        document.getElementById("refused")?.removeAttribute("hidden");
      } else dispatchEvent(new Event("sns-disconnected"));
    });
  }
};
