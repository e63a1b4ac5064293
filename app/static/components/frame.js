// The script of PageFrame in widgets/frame.py: the header with its tabs, and the sidebar's drawer.

import { find } from "../../../sns_core/views/player/browser/dom.js";
import { followAddress } from "../page/address.js";
import { watchConnection } from "../page/heartbeat.js";

/** @param {FrameRendering} rendering */
function setUpHeader({ model, el }) {
  const tabs = [...find(el, "nav").querySelectorAll("button")];
  for (const tab of tabs) {
    tab.addEventListener("click", () => {
      model.tab = tab.value;
    });
  }
  function update() {
    for (const tab of tabs) tab.setAttribute("aria-selected", `${tab.value === model.tab}`);
    find(el, ".badge").innerHTML = model.badge;
  }
  model.on(["tab", "badge"], update);
  update();
}

/** On a narrow screen the sidebar is a drawer, which the menu button opens.
 * @param {HTMLElement} el */
function setUpDrawer(el) {
  function toggle() {
    const isOpen = find(el, ".page").classList.toggle("open");
    find(el, ".menu").setAttribute("aria-expanded", `${isOpen}`);
  }
  find(el, ".menu").addEventListener("click", toggle);
  find(el, ".shade").addEventListener("click", toggle);
}

/** @param {FrameRendering} rendering */
export function render(rendering) {
  const { model, el } = rendering;
  document.getElementById("loading")?.remove();
  el.innerHTML = model.markup;
  for (const name of ["sidebar", "messages", "main"]) {
    find(el, `[data-slot=${name}]`).append(model.get_child(name));
  }
  setUpHeader(rendering);
  setUpDrawer(el);

  const removal = new AbortController();
  model.on("remove", () => removal.abort());
  followAddress(rendering, removal.signal);
  watchConnection(rendering, removal.signal);
}
