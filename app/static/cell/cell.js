// Shows the dashboard in a cell's output if its kernel answers, and else says what to do.
// Every such output holds this script, so its names stay inside a block.
{
  const PAUSE = 5000; // ms between two questions to a server that answers

  /** What has become of the dashboard's server. Each answer names a part of cell.html.
   * @param {string} alive The address at which only the cell's own kernel says "running".
   * @param {boolean} proxied Whether that address is one of Jupyter's.
   * @returns {Promise<"running" | "ended" | "no-proxy">} */
  const askServer = async (alive, proxied) => {
    try {
      const answer = await fetch(alive, { cache: "no-store" });
      // A proxy would answer 500 or more for a port on which nothing listens.
      if (proxied && answer.status === 404) return "no-proxy";
      return (await answer.text()) === "running" ? "running" : "ended";
    } catch {
      return "ended";
    }
  };

  class DashboardCell extends HTMLElement {
    timer = 0;

    connectedCallback() {
      this.hidden = true; // until the first answer
      this.follow(PAUSE);
    }

    disconnectedCallback() {
      clearTimeout(this.timer);
    }

    /** Shows what is so now, and goes on asking if the dashboard has once been on show.
     * @param {number} pause The ms until the next question, should this one fail. */
    async follow(pause) {
      const { page = "", alive = "", proxied } = this.dataset;
      const state = await askServer(alive, proxied === "true");
      const frame = /** @type {HTMLIFrameElement} */ (this.querySelector("iframe"));
      if (state === "running" && !frame.src) frame.src = page;
      // A page that has loaded stays under the notice: the network may only have stumbled.
      const loaded = Boolean(frame.src);
      this.querySelector(".running")?.toggleAttribute("hidden", !loaded);
      this.querySelector(".ended")?.toggleAttribute("hidden", state !== "ended");
      this.querySelector(".no-proxy")?.toggleAttribute("hidden", state !== "no-proxy");
      this.hidden = false;

      clearTimeout(this.timer);
      if (loaded && this.isConnected) {
        const wait = state === "running" ? PAUSE : pause;
        this.timer = window.setTimeout(() => this.follow(2 * wait), wait);
      }
    }
  }

  if (!customElements.get("sns-dashboard")) customElements.define("sns-dashboard", DashboardCell);
}
