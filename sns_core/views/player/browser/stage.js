// The panels of a reel, with their captions and colour bars, and what they all look at.

import { WHOLE } from "./numerics/fields.js";
import { listen } from "./gestures.js";
import { digits, energyLine, fillBar, find, write } from "./labels.js";
import { Panel } from "./panel.js";

/** @typedef {object} Reports
 * @property {(what: "zoom" | "probe" | "picture") => void} changed
 * @property {(from: Point, to: Point) => void} dragged */

export class Stage {
  /** @type {Panel[]} */
  panels = [];
  /** @type {import("./panel.js").Sight} */
  sight = { time: 0, zoom: WHOLE, probe: null, tracers: false };
  /** @type {Record<string, Verdict>} */
  verdicts = {};
  /** @type {{panel: Panel, point: Point} | null} */
  hovered = null;
  arrangement = "";

  /** @param {HTMLElement} root @param {Reports} reports */
  constructor(root, reports) {
    this.root = root;
    this.reports = reports;
    this.sizes = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) {
        const panel = this.panels.find(({ canvas }) => canvas === target);
        const size = Math.round(contentRect.width * (panel?.density() ?? 0));
        if (panel && size) panel.canvas.width = panel.canvas.height = size;
      }
      this.draw();
    });
  }

  /** @param {string} name */
  made(name) {
    const template = /** @type {HTMLTemplateElement} */ (find(this.root, `template.${name}`));
    return /** @type {HTMLElement} */ (template.content.children[0].cloneNode(true));
  }

  /** @param {FilmData} reel */
  arrange(reel) {
    this.sizes.disconnect();
    [this.panels, this.hovered] = [[], null];
    const rows = reel.rows.map(({ panels }) => {
      const row = this.made("row");
      for (const data of panels) {
        const panel = new Panel(this.made("flow"), data, reel);
        panel.element.dataset.noise = data.name;
        panel.element.style.setProperty("--noise", data.colour);
        if (!reel.shared) panel.element.append(this.made("bar"));
        this.sizes.observe(panel.canvas);
        this.listenTo(panel);
        this.panels.push(panel);
        row.append(panel.element);
      }
      if (reel.shared) row.append(this.made("bar"));
      return row;
    });
    this.root.dataset.rows = `${rows.length}`;
    this.root.style.setProperty("--columns", `${reel.rows[0].panels.length || 1}`);
    find(this.root, ".rows").replaceChildren(...rows);
  }

  /** @param {Panel} panel */
  listenTo(panel) {
    const { sight, reports } = this;
    listen(panel.canvas, {
      zoom: () => sight.zoom,
      setZoom: (zoom) => {
        sight.zoom = zoom;
        reports.changed("zoom");
      },
      tap: (point) => {
        if (!sight.probe) return;
        sight.probe = point;
        for (const each of this.panels) each.placeProbe(sight);
        reports.changed("probe");
      },
      drag: (from, to) => {
        for (const { particles } of this.panels) particles.release(from, to, 0.03 * sight.zoom[2]);
        reports.dragged(from, to);
        reports.changed("picture");
      },
      hover: (point) => {
        this.hovered = point && { panel, point };
        this.showValue();
      },
    });
  }

  /** @param {FilmData} reel */
  load(reel) {
    const arrangement = `${reel.shared} ${reel.rows.map((row) => row.panels.map((p) => p.name))}`;
    if (arrangement !== this.arrangement) this.arrange(reel);
    this.arrangement = arrangement;
    let k = 0;
    for (const { label, quantity, panels } of reel.rows) {
      for (const data of panels) {
        const panel = this.panels[k++];
        const { element } = panel;
        panel.load(data, reel);
        panel.canvas.setAttribute("aria-label", `${data.label}. ${label}, coloured by ${quantity}`);
        write(find(element, ".name"), data.label);
        write(find(element, ".gist"), data.failed ? `${data.failed} failed` : data.gist);
        find(element, ".gist").classList.toggle("failed", Boolean(data.failed));
        const bar = /** @type {HTMLElement} */ (
          (reel.shared ? element.parentElement : element)?.lastElementChild
        );
        if (!reel.shared) fillBar(bar, data, quantity, false);
        else if (data === panels[0])
          fillBar(
            bar,
            panels.find((p) => p.scale),
            quantity,
            true,
          );
      }
    }
  }

  draw() {
    for (const panel of this.panels) {
      const { element, data } = panel;
      const roomy = panel.width() > 235;
      const numbers = energyLine(data, this.sight.time, roomy);
      const [word, line, details] = (numbers && this.verdicts[data.name]) || ["", "", ""];
      const verdict = find(element, ".verdict");
      const lead = roomy && (word === "resolved" || word === "moves") ? "late energy " : "";
      panel.draw(this.sight);
      write(find(element, ".numbers"), numbers);
      write(verdict, lead + line);
      if (verdict.title !== details)
        [verdict.className, verdict.title] = [`verdict ${word}`, details];
    }
    this.showValue();
  }

  showValue() {
    for (const panel of this.panels) {
      const point = this.hovered?.panel === panel ? this.hovered.point : null;
      const value = point ? panel.valueAt(point, this.sight.time) : NaN;
      const place = point?.map((z) => z.toFixed(2)).join(", ");
      write(
        find(panel.element, ".value"),
        Number.isNaN(value) ? "" : `${digits(value)} at ${place}`,
      );
    }
  }
}
