// Finds each text that a visitor can see, and what is cut off or covered. legibility.py runs it.
() => {
  const faults = [];
  const texts = [];
  const say = (what, text) => faults.push(`${what}: ${text.trim().slice(0, 60)}`);
  const isShown = (element) => element.checkVisibility({ visibilityProperty: true });
  const isInactive = (element) => element.closest(":disabled, [inert], .old, label:has(:disabled)");
  // An open menu or drawer is meant to cover the rest.
  const scope = document.querySelector(".downloads [open] [role=menu], .open aside") ?? document.body;

  function checkPlace(element, box, text) {
    for (let outer = element; outer; outer = outer.parentElement) {
      if (getComputedStyle(outer).overflowX === "visible") continue;
      const { left, right, top, bottom } = outer.getBoundingClientRect();
      const margin = Math.min(box.left - left, right - box.right, box.top - top, bottom - box.bottom);
      if (margin < -1.5) return say("cut off", text);
    }
    const y = (box.top + box.bottom) / 2;
    for (const x of [box.left + 2, (box.left + box.right) / 2, box.right - 2]) {
      const onTop = document.elementFromPoint(x, y);
      const letsThrough = getComputedStyle(element).pointerEvents === "none" || isInactive(element);
      const isItsOwn = element.contains(onTop) || onTop?.contains(element);
      if (!letsThrough && !isItsOwn) return say("covered", text);
    }
  }

  const walker = document.createTreeWalker(scope, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { parentElement: element, data: text } = walker.currentNode;
    if (!text.trim() || element.closest("select") || !isShown(element)) continue;
    const range = document.createRange();
    range.selectNode(walker.currentNode);
    for (const box of range.getClientRects()) {
      if (box.width < 2) continue;
      checkPlace(element, box, text);
      texts.push({ text, box: box.toJSON(), isInactive: Boolean(isInactive(element)) });
    }
  }

  const ruler = document.createElement("canvas").getContext("2d");
  for (const field of scope.querySelectorAll("select, [type=text], [type=number]")) {
    if (!isShown(field)) continue;
    const text = field.selectedOptions?.[0]?.label ?? (field.value || field.placeholder);
    const { left, top, bottom } = field.getBoundingClientRect();
    const { font, paddingLeft } = getComputedStyle(field);
    ruler.font = font;
    const { width } = ruler.measureText(text);
    const arrow = field.matches("select") ? 18 : 0;
    if (width > field.clientWidth - 2 * parseFloat(paddingLeft) - arrow) say("cut off", text);
    const box = { left: left + 4, right: left + 6 + width, top: top + 4, bottom: bottom - 4 };
    checkPlace(field, box, text);
    if (text) texts.push({ text, box, isInactive: Boolean(isInactive(field)) });
  }

  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1.5 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
  const flows = [...scope.querySelectorAll("canvas")].map((one) => one.getBoundingClientRect());
  const plots = [...scope.querySelectorAll(".plot")].filter(isShown);
  const plotBoxes = plots.map((one) => one.getBoundingClientRect());
  for (const [k, { text, box }] of texts.entries()) {
    if (texts.slice(0, k).some((other) => overlap(box, other.box))) say("on another text", text);
    if (plotBoxes.some((plot) => overlap(box, plot))) say("on a chart", text);
  }
  if (plotBoxes.some((plot) => flows.some((flow) => overlap(plot, flow)))) say("on a flow", "a chart");
  const charts = plots.map((one, k) => ({ name: one.dataset.plot, box: plotBoxes[k].toJSON() }));
  return { faults, texts, charts };
};
