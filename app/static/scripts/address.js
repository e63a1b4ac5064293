// Keeps the address bar and the page's state in step.

const ADDRESS_REST = 400; // ms; browsers refuse an address that changes much more often

export class AddressBar {
  /** The server's address that was last taken. @type {Parts["address"] | null} */
  taken = null;
  timer = 0;
  writtenAt = -ADDRESS_REST;

  /** @param {import("./screen.js").ScreenState} screen */
  constructor(screen) {
    this.screen = screen;
    addEventListener("popstate", () => {
      clearTimeout(this.timer);
      this.timer = 0;
      screen.send("visit", location.search);
    });
  }

  /** Writes the server's address, unless Back or Forward has led elsewhere since.
   * @param {Parts["address"]} address */
  follow(address) {
    if (address === this.taken) return;
    const last = this.taken;
    this.taken = address;
    if (address.action === "keep" || this.screen.pendingInputs().includes("visit")) return;
    clearTimeout(this.timer);
    if (address.action === "push") {
      if (this.timer && last) this.write(last.search, false); // the entry that is being left
      this.write(address.search, true);
    } else if (performance.now() > this.writtenAt + ADDRESS_REST) {
      this.write(address.search, false);
    } else {
      this.timer = window.setTimeout(() => this.write(address.search, false), ADDRESS_REST);
    }
  }

  /** @param {string} search @param {boolean} isNewEntry */
  write(search, isNewEntry) {
    this.timer = 0;
    this.writtenAt = performance.now();
    if (isNewEntry) history.pushState(null, "", search);
    else history.replaceState(null, "", search);
  }
}
