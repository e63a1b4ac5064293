// The script of Downloads in widgets/downloads.py: it fetches a file in pieces, and saves it.

import { find } from "../../../sns_core/views/player/browser/dom.js";

/** Has the browser save a file. @param {Blob[]} pieces @param {string} filename */
function save(pieces, filename) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(pieces));
  link.download = filename;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {Rendering<{obstacles: string[]},
 *   {piece: ArrayBuffer, size: number, filename: string, error?: string}>} rendering */
export function render({ model, el }) {
  el.innerHTML = model.markup;
  const menu = /** @type {HTMLDetailsElement} */ (find(el, "details"));
  const status = find(el, "[role=status]");
  const buttons = [...el.querySelectorAll("button")];
  /** The download under way, if any.
   * @type {{export: number, offset: number, pieces: Blob[]} | null} */
  let download = null;

  /** Disables each entry that cannot be had now. Its tooltip says why. */
  function updateButtons() {
    for (const [k, button] of buttons.entries()) {
      button.title = download ? "Another download is under way" : (model.obstacles[k] ?? "");
      button.disabled = button.title !== "";
    }
  }

  /** @param {number} index Of the export. */
  function begin(index) {
    download = { export: index, offset: 0, pieces: [] };
    menu.open = false;
    status.textContent = "Writing the file…";
    model.send_msg({ export: index, offset: 0 });
    updateButtons();
  }

  /** @param {string} message */
  function end(message) {
    download = null;
    status.textContent = message;
    updateButtons();
  }

  for (const [k, button] of buttons.entries()) button.addEventListener("click", () => begin(k));

  model.on("msg:custom", ({ piece, size, filename, error }) => {
    if (!download) return;
    if (error) {
      end(error);
      return;
    }
    download.pieces.push(new Blob([piece]));
    download.offset += piece.byteLength;
    if (download.offset < size) {
      status.textContent = `Fetching: ${Math.floor((100 * download.offset) / size)}%`;
      model.send_msg({ export: download.export, offset: download.offset });
    } else {
      save(download.pieces, filename);
      end("");
    }
  });

  /** @param {Event} event */
  function closeIfOutside(event) {
    if (!event.composedPath().includes(menu)) menu.open = false;
  }
  addEventListener("pointerdown", closeIfOutside);
  model.on("remove", () => removeEventListener("pointerdown", closeIfOutside));
  model.on("obstacles", updateButtons);
  updateButtons();
}
