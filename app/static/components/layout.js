// The script of Layout in widgets/layout.py: it puts each widget into its slot.

/** @param {Rendering<{names: string[], arrangement: Record<string, number>}>} rendering */
export function render({ model, el, view }) {
  el.innerHTML = model.markup;
  const root = /** @type {HTMLElement} */ (el.firstElementChild);
  for (const [k, widget] of model.get_child("widgets").entries()) {
    root.querySelector(`[data-slot="${model.names[k]}"]`)?.append(widget);
  }
  // Bokeh misses a resize that comes with a new plot, as when a warning takes room from a chart.
  const sizes = new ResizeObserver(() => view.compute_layout());
  for (const chart of root.querySelectorAll(".chart")) {
    sizes.observe(chart);
  }
  model.on("remove", () => sizes.disconnect());
  const arrange = () => {
    for (const [name, value] of Object.entries(model.arrangement)) {
      root.dataset[name] = `${value}`;
      root.style.setProperty(`--${name}`, `${value}`);
    }
  };
  model.on("arrangement", arrange);
  arrange();
}
