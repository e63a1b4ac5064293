// Shows the charts that pictures/embedding.py has drawn, with Bokeh.

import { find } from "../../../sns_core/views/player/browser/dom.js";
import { Place } from "./places.js";

const UNTICKED_SHARE = 0.09; // at each end of a density's x axis

/** Numbers from JSON, in lists at any depth, with NaN for null.
 * @param {unknown} value @returns {unknown} */
function withNaN(value) {
  return Array.isArray(value) ? value.map(withNaN) : (value ?? NaN);
}

/** Puts a sketch's numbers into its plot.
 * @param {BokehPlotView} view @param {NonNullable<Plot["numbers"]>} numbers */
function fillPlot({ model }, { layers, title, xlim, ylim }) {
  if (model.title) model.title.text = title;
  model.x_range.setv({ start: xlim[0], end: xlim[1] });
  // The label of a tick at the very end would be cut off.
  const margin = UNTICKED_SHARE * (xlim[1] - xlim[0]);
  if (title) model.below[0].bounds = [xlim[0] + margin, xlim[1] - margin];
  model.y_range.setv({ start: ylim[0], end: ylim[1] });
  for (const [k, columns] of layers.entries()) {
    const entries = Object.entries(columns).map(([name, column]) => [name, column.map(withNaN)]);
    model.renderers[k].data_source.data = Object.fromEntries(entries);
  }
}

/** One Bokeh plot. Scripts find it as the property `plot` of its element. */
class EmbeddedPlot {
  /** @type {BokehPlotView | null} */
  view = null;
  /** @type {HTMLElement | null} */
  frame = null;
  item = "";

  /** @param {string} name @param {() => void} repainted */
  constructor(name, repainted) {
    this.repainted = repainted;
    this.element = Object.assign(document.createElement("div"), { className: "plot", plot: this });
    this.element.dataset.plot = name;
  }

  /** Shows a plot. The last one stays until it is drawn, or just takes its numbers.
   * @param {Plot} plot */
  async show({ item, numbers, size }) {
    if (size) this.element.style.cssText = `--width: ${size[0]}; --height: ${size[1]}`;
    if (this.view && item === this.item) {
      if (numbers) fillPlot(this.view, numbers);
      return;
    }
    const frame = document.createElement("div");
    frame.style.opacity = "0";
    this.element.prepend(frame);
    const [view] = (await Bokeh.embed.embed_item(JSON.parse(item), frame)).roots;
    if (numbers) fillPlot(view, numbers);
    await view.ready;
    this.discard();
    frame.style.opacity = "";
    Object.assign(this, { view, frame, item });
    view.repainted.connect(this.repainted);
  }

  /** Removes the plot on show, of which Bokeh would otherwise keep the document. */
  discard() {
    if (this.view) {
      const { document: itsDocument } = this.view.model;
      this.view.remove();
      const index = Bokeh.documents.indexOf(itsDocument);
      if (index >= 0) Bokeh.documents.splice(index, 1);
    }
    this.frame?.remove();
    this.view = null;
  }
}

/** A place for plots with words above and below them. A chart over time has a cursor. */
export class ChartPlace extends Place {
  /** By name. @type {Map<string, EmbeddedPlot>} */
  plots = new Map();
  cursor = Object.assign(document.createElement("i"), { className: "cursor" });
  time = 0;

  /** @param {ArrayBuffer} bytes */
  async show(bytes) {
    /** @type {ChartPicture} */
    const picture = JSON.parse(new TextDecoder().decode(bytes));
    // The words come first, as they decide how much room the plots have.
    find(this.element, "[data-above]").innerHTML = picture.above;
    find(this.element, "[data-below]").innerHTML = picture.below;
    this.arrange(picture.plots);
    await Promise.all(picture.plots.map((plot) => this.plots.get(plot.name)?.show(plot)));
    if (picture.isOverTime) find(this.element, ".plot").append(this.cursor);
    else this.cursor.remove();
    this.moveCursor(this.time);
  }

  clear() {
    super.clear();
    find(this.element, "[data-above]").replaceChildren();
    this.arrange([]);
  }

  /** Gives each of these plots an element in its row, and removes all others.
   * @param {Plot[]} wanted */
  arrange(wanted) {
    if (wanted.map(({ name }) => name).join() === [...this.plots.keys()].join()) return;
    const before = this.plots;
    this.plots = new Map();
    for (const { name, row } of wanted) {
      const plot = before.get(name) ?? new EmbeddedPlot(name, () => this.moveCursor(this.time));
      before.delete(name);
      this.plots.set(name, plot);
      find(this.element, `[data-row=${row}]`).append(plot.element);
    }
    for (const plot of before.values()) {
      plot.discard();
      plot.element.remove();
    }
  }

  /** Sets the cursor to the player's time. It is an element, so Bokeh need not paint again.
   * @param {number} time */
  moveCursor(time) {
    this.time = time;
    const [plot] = this.plots.values();
    if (!plot?.view || !this.cursor.isConnected) return;
    const { bbox, x_scale } = plot.view.frame;
    const x = Math.min(Math.max(x_scale.compute(time), bbox.left), bbox.right);
    const style = { translate: `${x}px`, top: `${bbox.top}px`, height: `${bbox.height}px` };
    Object.assign(this.cursor.style, style);
  }
}
