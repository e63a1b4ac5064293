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
      for (const model of page.all_models) if (model.width > room) model.width = room;
      figure.setv({ width: room, toolbar_location: null });
      figure.setv({ right: [], below: [...figure.below, ...figure.right] });
      figure.title.text_font_size = "9pt";
    }
  }
}

if (matchMedia("(max-width: 600px)").matches) setInterval(fit, 500);
