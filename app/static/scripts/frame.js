// The page's frame: the tabs in the header, the sidebar's drawer, and the HTML from the server.

import { find, write } from "../../../sns_core/views/player/browser/dom.js";

/** All elements that match a selector. @param {ParentNode} parent @param {string} selector */
export function findAll(parent, selector) {
  return /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(selector)]);
}

const UNSEEN_PIXELS = 8; // less than this below the footer is only a margin

/** Shows the footer's button "More below" for as long as there is more to scroll to. */
function offerScrolling() {
  const main = find(document, "main");
  const button = find(main, ".more-below");
  function update() {
    // Not by scrollHeight, which counts the canvases of charts that have yet to shrink.
    const bottoms = findAll(main, "[data-tab]").map((tab) => tab.getBoundingClientRect().bottom);
    const unseen = Math.max(...bottoms) - find(main, "footer").getBoundingClientRect().top;
    button.hidden = unseen < UNSEEN_PIXELS;
  }
  const observer = new ResizeObserver(update);
  for (const element of [main, ...main.children]) observer.observe(element);
  main.addEventListener("scroll", update);
  button.addEventListener("click", () => main.scrollBy(0, 0.7 * main.clientHeight));
}

export class PageFrame {
  /** The HTML that each element was last given. @type {Map<HTMLElement, string>} */
  written = new Map();
  /** The tab, and the count of openings, for which the page was last scrolled to its top. */
  scrolledFor = "";

  /** @param {import("./controls.js").Send} send */
  constructor(send) {
    this.tabs = /** @type {HTMLButtonElement[]} */ (findAll(document, "[role=tab]"));
    for (const tab of this.tabs) {
      tab.addEventListener("click", ({ detail: mouseClicks }) => {
        this.selectTab(tab.value);
        send("tab", tab.value);
        if (mouseClicks) tab.blur(); // so that Space plays the flows
      });
    }
    // On a narrow screen the sidebar is a drawer.
    const button = find(document, ".drawer-button");
    function toggleDrawer() {
      const isOpen = find(document, ".page").classList.toggle("open");
      button.setAttribute("aria-expanded", `${isOpen}`);
    }
    button.addEventListener("click", toggleDrawer);
    find(document, ".shade").addEventListener("click", toggleDrawer);
    offerScrolling();
  }

  /** @param {string} name */
  selectTab(name) {
    for (const tab of this.tabs) tab.setAttribute("aria-selected", `${tab.value === name}`);
  }

  /** Says why the server could not describe the page; or nothing. @param {string} failure */
  showFailure(failure) {
    const banner = find(document, "#failure");
    write(banner, failure);
    banner.hidden = !failure;
  }

  /** @param {Parts} parts */
  show(parts) {
    find(document, "#loading").hidden = true;
    for (const section of findAll(document, "[data-tab]")) {
      section.hidden = section.dataset.tab !== parts.tab;
      section.dataset.rows = `${parts.grid.rows}`;
      section.dataset.columns = `${parts.grid.columns}`;
      section.style.setProperty("--columns", `${parts.grid.columns}`);
    }
    for (const element of findAll(document, "[data-html]")) {
      const html = parts[`html.${element.dataset.html}`] ?? "";
      if (this.written.get(element) !== html) element.innerHTML = html;
      this.written.set(element, html);
    }
    const opening = `${parts.tab} ${parts.openings}`;
    if (opening !== this.scrolledFor) find(document, "main").scrollTo(0, 0);
    this.scrolledFor = opening;
  }
}
