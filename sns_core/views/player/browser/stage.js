// The grid of a film's panels, with their captions and colour bars.

import { find, write } from "./dom.js";
import { listen } from "./gestures.js";
import { digits, energyLine, fillBar, lateEnergyLine } from "./labels.js";
import { WHOLE } from "./numerics/fields.js";
import { Panel, pixelRatio } from "./panel.js";

/** @typedef {object} StageListeners What the visitor has done on some panel.
 * @property {() => void} zoomed
 * @property {() => void} probed
 * @property {(from: Point, to: Point) => void} dragged */

const WIDE_PANEL = 235; // pixels, above which a caption has room for whole words
const DYE_WIDTH = 0.03; // of a stroke of dye, as a share of the square in view
/** @type {Verdict} */
const NO_VERDICT = { word: "", short: "", long: "" };

/** Lays the panels out, and keeps the one `view` that all of them show. */
export class Stage {
  /** Row after row. @type {Panel[]} */
  panels = [];
  /** @type {View} */
  view = { time: 0, zoom: WHOLE, probe: null, tracers: false };
  /** By noise. @type {Record<string, Verdict>} */
  verdicts = {};
  /** @type {{panel: Panel, point: Point} | null} */
  hovered = null;
  /** Describes the grid, so that a film with an equal one can keep the elements. */
  arrangement = "";

  /** @param {HTMLElement} root @param {StageListeners} listeners */
  constructor(root, listeners) {
    this.root = root;
    this.listeners = listeners;
    this.resizes = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) {
        const canvas = /** @type {HTMLCanvasElement} */ (target);
        const size = Math.round(contentRect.width * pixelRatio());
        if (size === 0) continue; // it is hidden
        canvas.width = size;
        canvas.height = size;
      }
      for (const panel of this.panels) panel.draw(this.view);
      requestAnimationFrame(() => this.fitCaptions());
    });
    // A caption that has once needed another line keeps it, or the flows would jump as they play.
    this.captionResizes = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) {
        /** @type {HTMLElement} */ (target).style.minHeight = `${contentRect.height}px`;
      }
    });
  }

  /** Writes the captions for a new width, at which they may need fewer lines. */
  fitCaptions() {
    for (const panel of this.panels) {
      find(panel.element, "figcaption").style.minHeight = "";
      this.writeCaption(panel);
    }
  }

  /** Gives each panel its data, its captions and its colour bar. @param {FilmData} film */
  load(film) {
    const noises = film.rows.map((row) => row.panels.map((data) => data.name));
    const arrangement = `${film.shared} ${noises}`;
    if (arrangement !== this.arrangement) this.arrange(film);
    this.arrangement = arrangement;
    const rowElements = find(this.root, ".rows").children;
    let next = 0;
    for (const [k, row] of film.rows.entries()) {
      for (const data of row.panels) this.loadPanel(this.panels[next++], data, row, film);
      if (film.shared && row.panels.length > 0) {
        const withColours = row.panels.find((data) => data.scale);
        fillBar(find(rowElements[k], ".bar"), withColours, row.quantity, true);
      }
    }
  }

  /** @param {Panel} panel @param {PanelData} data @param {Row} row @param {FilmData} film */
  loadPanel(panel, data, { label, quantity }, film) {
    const { element } = panel;
    panel.load(data, film);
    panel.canvas.setAttribute("aria-label", `${data.label}. ${label}, coloured by ${quantity}`);
    write(find(element, ".name"), data.label);
    const gist = find(element, ".gist");
    write(gist, data.failed ? `${data.failed} failed` : data.gist);
    gist.classList.toggle("failed", Boolean(data.failed));
    if (!film.shared) fillBar(find(element, ".bar"), data, quantity, false);
  }

  /** A new element from one of the templates in player.html. @param {string} name */
  fromTemplate(name) {
    const template = /** @type {HTMLTemplateElement} */ (find(this.root, `template.${name}`));
    return /** @type {HTMLElement} */ (template.content.children[0].cloneNode(true));
  }

  /** Makes the grid anew: a colour bar for each row if they are shared, or else for each panel.
   * @param {FilmData} film */
  arrange(film) {
    this.resizes.disconnect();
    this.captionResizes.disconnect();
    this.panels = [];
    this.hovered = null;
    const rows = film.rows.map(({ panels }) => {
      const row = this.fromTemplate("row");
      for (const data of panels) {
        const panel = new Panel(this.fromTemplate("flow"), data, film);
        panel.element.dataset.noise = data.name;
        panel.element.style.setProperty("--noise", data.colour);
        if (!film.shared) panel.element.append(this.fromTemplate("bar"));
        this.resizes.observe(panel.canvas);
        this.captionResizes.observe(find(panel.element, "figcaption"));
        this.listenTo(panel);
        this.panels.push(panel);
        row.append(panel.element);
      }
      if (film.shared) row.append(this.fromTemplate("bar"));
      return row;
    });
    this.root.dataset.rows = `${rows.length}`;
    this.root.style.setProperty("--columns", `${film.rows[0].panels.length || 1}`);
    find(this.root, ".rows").replaceChildren(...rows);
  }

  /** Lets a gesture on one panel act on all. @param {Panel} panel */
  listenTo(panel) {
    const { view, listeners } = this;
    listen(panel.canvas, {
      zoom: () => view.zoom,
      setZoom: (zoom) => this.setZoom(zoom),
      tap: (point) => {
        if (!view.probe) return; // this player has none
        view.probe = point;
        for (const each of this.panels) each.placeProbe(view);
        listeners.probed();
      },
      drag: (from, to) => {
        const width = DYE_WIDTH * view.zoom[2];
        for (const { particles } of this.panels) particles.releaseDye(from, to, width);
        listeners.dragged(from, to);
      },
      hover: (point) => {
        this.hovered = point ? { panel, point } : null;
        this.showHoveredValue();
      },
    });
  }

  /** Takes the visitor's choice of a square to look at. @param {Zoom} zoom */
  setZoom(zoom) {
    this.view.zoom = zoom;
    this.listeners.zoomed();
  }

  draw() {
    for (const panel of this.panels) {
      panel.draw(this.view);
      this.writeCaption(panel);
    }
    this.showHoveredValue();
  }

  /** The energy above a panel; and below that, the late energy and the check's verdict on it.
   * @param {Panel} panel */
  writeCaption(panel) {
    const { element, data } = panel;
    const isWide = panel.width() > WIDE_PANEL;
    write(find(element, ".numbers"), energyLine(data, this.view.time, isWide));

    const verdict = (data.energy && this.verdicts[data.name]) || NO_VERDICT;
    write(find(element, ".late"), lateEnergyLine(verdict, isWide));
    const line = find(element, ".verdict");
    write(line, verdict.short);
    if (line.title !== verdict.long) {
      line.className = `verdict ${verdict.word}`;
      line.title = verdict.long;
    }
  }

  /** Shows the value under the pointer on its panel, and none on the others. */
  showHoveredValue() {
    for (const panel of this.panels) {
      let text = "";
      if (this.hovered?.panel === panel) {
        const [x, y] = this.hovered.point;
        const value = panel.valueAt([x, y], this.view.time);
        if (!Number.isNaN(value)) text = `${digits(value)} at ${x.toFixed(2)}, ${y.toFixed(2)}`;
      }
      write(find(panel.element, ".value"), text);
    }
  }
}
