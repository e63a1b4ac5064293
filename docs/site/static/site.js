// On a phone, a lesson's charts take the screen's width, and a finger scrolls and does not pan.

const fitted = new WeakSet();

function fit() {
  const room = document.querySelector("article").clientWidth;
  for (const page of window.Bokeh?.documents ?? []) {
    if (!page.is_idle || fitted.has(page)) continue;
    fitted.add(page);
    for (const figure of [...page.all_models].filter((model) => model.type === "Figure")) {
      figure.toolbar.setv({ active_drag: null, active_scroll: null });
      if (!(figure.width >= room) || figure.frame_width) continue;
      for (const legend of figure.right) legend.setv({ ncols: 2, location: "center" });
      for (const legend of figure.center.filter((model) => model.type === "Legend")) {
        legend.setv({ label_text_font_size: "8pt", margin: 2, padding: 3 });
      }
      for (const model of page.all_models) {
        if (model.width > room) model.width = room;
        if (model.min_width > room) model.min_width = room; // of the row that centres a chart
      }
      const text = figure.title.text.replace(/(.{20,46}) (?=.{8})/g, "$1\n");
      figure.title.setv({ text, text_font_size: "9pt" });
      figure.min_border_top = 12 + 15 * text.split("\n").length;
      figure.setv({ width: room, margin: 0, toolbar_location: null });
      figure.setv({ right: [], below: [...figure.below, ...figure.right] });
    }
  }
}

if (matchMedia("(max-width: 600px)").matches) setInterval(fit, 500);
