// The script of Text in widgets/text.py: it shows the markup.

/** @param {Rendering<{}>} rendering */
export function render({ model, el }) {
  const show = () => {
    el.innerHTML = model.markup;
  };
  model.on("markup", show);
  show();
}
