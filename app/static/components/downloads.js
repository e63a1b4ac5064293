// Fetches a file from the server a piece at a time, and saves it.

import { find } from "../../../sns_core/views/player/browser/labels.js";

/** @param {Rendering<{obstacles: string[]},
 *   {piece: ArrayBuffer, size: number, filename: string, error?: string}>} rendering */
export function render({ model, el }) {
  el.innerHTML = model.markup;
  const menu = /** @type {HTMLDetailsElement} */ (find(el, "details"));
  const [status, buttons] = [find(el, "[role=status]"), [...el.querySelectorAll("button")]];
  /** @type {{export: number, offset: number, pieces: Blob[]} | null} */
  let underWay = null;

  function offer() {
    for (const [k, button] of buttons.entries()) {
      button.title = underWay ? "Another download is under way" : (model.obstacles[k] ?? "");
      button.disabled = Boolean(button.title);
    }
  }

  for (const [k, button] of buttons.entries()) {
    button.addEventListener("click", () => {
      underWay = { export: k, offset: 0, pieces: [] };
      [menu.open, status.textContent] = [false, "Writing the file…"];
      model.send_msg({ export: k, offset: 0 });
      offer();
    });
  }

  model.on("msg:custom", ({ piece, size, filename, error }) => {
    if (!underWay) return;
    if (!error) {
      underWay.pieces.push(new Blob([piece]));
      underWay.offset += piece.byteLength;
      if (underWay.offset < size) {
        status.textContent = `Fetching: ${Math.floor((100 * underWay.offset) / size)}%`;
        return model.send_msg({ export: underWay.export, offset: underWay.offset });
      }
      const href = URL.createObjectURL(new Blob(underWay.pieces));
      Object.assign(document.createElement("a"), { href, download: filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    }
    [underWay, status.textContent] = [null, error ?? ""];
    offer();
  });

  /** @param {Event} event */
  const closeOutside = (event) => {
    menu.open &&= event.composedPath().includes(menu);
  };
  addEventListener("pointerdown", closeOutside);
  model.on("remove", () => removeEventListener("pointerdown", closeOutside));
  model.on("obstacles", offer);
  offer();
}
