/** @param {Rendering<{names: string[], arrangement: Record<string, number>}>} rendering */
export function render({ model, el }) {
  el.innerHTML = model.markup;
  const root = /** @type {HTMLElement} */ (el.firstElementChild);
  for (const [k, widget] of model.get_child("widgets").entries()) {
    root.querySelector(`[data-slot="${model.names[k]}"]`)?.append(widget);
  }
  const arrange = () => {
    for (const [name, value] of Object.entries(model.arrangement)) {
      root.dataset[name] = `${value}`;
      root.style.setProperty(`--${name}`, `${value}`);
    }
  };
  model.on("arrangement", arrange);
  arrange();
}
