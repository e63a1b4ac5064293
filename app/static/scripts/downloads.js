// The Download menu. It fetches a file in pieces, and has the browser save it.

import { find, write } from "../../../sns_core/views/player/browser/dom.js";
import { fromPageTemplate } from "./controls.js";

/** @param {Blob} blob @param {string} filename */
function saveFile(blob, filename) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = filename;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export class Downloads {
  /** The label of the export that is chosen, until its file is saved. */
  chosen = "";
  isFetching = false;

  /** @param {HTMLElement} element @param {import("./screen.js").ScreenState} screen
   * @param {() => void} settleChoices Sends the server all that the visitor has chosen. */
  constructor(element, screen, settleChoices) {
    this.element = element;
    this.screen = screen;
    this.menu = find(element, "[role=menu]");
    this.status = find(element, "[role=status]");
    const details = /** @type {HTMLDetailsElement} */ (find(element, "details"));

    this.menu.addEventListener("click", ({ target }) => {
      const button = /** @type {HTMLElement} */ (target).closest("button");
      if (!button || button.disabled) return;
      details.open = false;
      settleChoices();
      this.chosen = button.value;
      write(this.status, "Writing the file…");
      this.update();
    });
    const dismiss = () => {
      details.open = false;
      if (!this.chosen) write(this.status, "");
    };
    addEventListener("pointerdown", (event) => {
      if (!event.composedPath().includes(element)) dismiss();
    });
    addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      if (details.open) find(details, "summary").focus();
      dismiss();
    });
  }

  /** Shows the server's entries. A chosen one is fetched once the server has all inputs. */
  update() {
    const { parts } = this.screen;
    const entries = parts?.downloads ?? [];
    this.element.hidden = parts?.tab !== "explore" && parts?.tab !== "live";
    if (this.menu.children.length !== entries.length) {
      this.menu.replaceChildren(...entries.map(() => fromPageTemplate("export")));
    }
    for (const [k, { label, obstacle }] of entries.entries()) {
      const button = /** @type {HTMLButtonElement} */ (this.menu.children[k]);
      const reason = this.chosen ? "Another download is under way" : obstacle;
      button.value = label;
      button.disabled = reason !== "";
      write(find(button, "span"), label);
      write(find(button, "small"), reason);
    }
    if (this.chosen && !this.isFetching && this.screen.pendingInputs().length === 0) this.fetch();
  }

  async fetch() {
    this.isFetching = true;
    let ending = "";
    try {
      const parcel = await this.screen.channel.fetch(
        "download",
        { label: this.chosen },
        (_, share) => {
          write(this.status, `Fetching: ${Math.floor(100 * share)}%`);
          return true;
        },
      );
      if (parcel) saveFile(parcel.blob, parcel.header.name ?? "");
    } catch (error) {
      ending = /** @type {Error} */ (error).message;
    }
    write(this.status, ending);
    this.chosen = "";
    this.isFetching = false;
    this.update();
  }
}
