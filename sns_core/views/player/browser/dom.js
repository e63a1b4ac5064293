// Small helpers for HTML elements.

/** The first element within `parent` that matches a selector. There must be one.
 * @param {ParentNode} parent @param {string} selector */
export function find(parent, selector) {
  return /** @type {HTMLElement} */ (parent.querySelector(selector));
}

/** Sets an element's text, unless it has that text already: each change costs a layout.
 * @param {HTMLElement} element @param {string} text */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}
