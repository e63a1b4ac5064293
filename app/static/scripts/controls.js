// Builds the controls that controls/kinds.py describes, and keeps them as described.

import { find, write } from "../../../sns_core/views/player/browser/dom.js";

/** @typedef {(name: string, text: string, replacesLast?: boolean) => void} Send */

/** A new element from a template of page.html. @param {string} id */
export function fromPageTemplate(id) {
  const template = /** @type {HTMLTemplateElement} */ (document.getElementById(id));
  return /** @type {HTMLElement} */ (template.content.children[0].cloneNode(true));
}

/** One control on the page. Each kind has a class of its own. */
class Widget {
  /** Whether the visitor is typing or dragging, and has not sent the value yet. */
  isBeingEdited = false;
  /** The options that its elements were made for. */
  optionsKey = "";

  /** @param {Control} control @param {Send} send */
  constructor(control, send) {
    this.control = control;
    this.send = send;
    this.element = fromPageTemplate(control.kind);
    this.element.dataset.name = control.name;
    this.input = /** @type {HTMLInputElement} */ (find(this.element, "input, select"));
    this.element.addEventListener("change", () => {
      this.isBeingEdited = false;
      send(this.control.name, this.text());
    });
  }

  /** The value that the control shows, as the server reads it. */
  text() {
    return this.input.value;
  }

  /** Takes a new description, and shows it unless the visitor is editing. @param {Control} control */
  update(control) {
    this.control = control;
    if (this.element.title !== control.hint) this.element.title = control.hint;
    if (!this.isBeingEdited) this.show(control);
  }

  /** @param {Control} control */
  show({ label, value }) {
    write(find(this.element, "span"), label);
    if (this.input.value !== value) this.input.value = value;
  }

  /** Whether these options need other elements than the last. @param {ControlOption[]} options */
  areNew(options) {
    const last = this.optionsKey;
    this.optionsKey = options.map((one) => [one.value, one.label, one.isDisabled]).join();
    return this.optionsKey !== last;
  }
}

class MenuWidget extends Widget {
  /** @param {Control} control */
  show(control) {
    if (this.areNew(control.options)) {
      const elements = control.options.map(({ label, value, isDisabled }) =>
        Object.assign(new Option(label, value), { disabled: isDisabled }),
      );
      this.input.replaceChildren(...elements);
      this.input.setAttribute("aria-label", control.label);
    }
    super.show(control);
  }
}

class TicksWidget extends Widget {
  text() {
    const boxes = [...this.element.querySelectorAll("input")];
    const ticked = boxes.filter((box) => box.checked);
    return ticked.map((box) => box.value).join();
  }

  /** @param {Control} control */
  show({ label, options }) {
    if (this.areNew(options)) {
      this.element.setAttribute("aria-label", label);
      this.element.replaceChildren(...options.map(() => fromPageTemplate("tick")));
    }
    for (const [k, option] of options.entries()) {
      const tick = /** @type {HTMLElement} */ (this.element.children[k]);
      tick.style.setProperty("--colour", option.colour ?? "");
      write(find(tick, "span"), option.label);
      Object.assign(find(tick, "input"), { value: option.value, checked: option.isTicked });
    }
  }
}

class SliderWidget extends Widget {
  /** The stops on the rail. They stay during a drag, even if the server describes others.
   * @type {ControlOption[]} */
  stops = [];

  /** @param {Control} control @param {Send} send */
  constructor(control, send) {
    super(control, send);
    this.input.addEventListener("input", () => {
      this.isBeingEdited = true;
      this.writeLabel(this.stops[Number(this.input.value)].label);
      if (this.control.sendsAtOnce) send(this.control.name, this.text(), true);
      else this.element.classList.add("is-dragged"); // which marks the pictures as old
    });
    this.input.addEventListener("change", () => this.element.classList.remove("is-dragged"));
    // A slider that is let go where it began has no event "change" of its own.
    for (const ending of ["pointerup", "touchend", "blur"]) {
      this.input.addEventListener(ending, () => setTimeout(() => this.letGo()));
    }
  }

  letGo() {
    if (this.isBeingEdited) this.input.dispatchEvent(new Event("change", { bubbles: true }));
  }

  text() {
    return this.stops[Number(this.input.value)].value;
  }

  /** @param {Control} control */
  show({ label, options, stop }) {
    this.stops = options;
    this.input.max = `${options.length - 1}`;
    this.input.value = `${stop}`;
    this.writeLabel(label);
  }

  /** @param {string} label */
  writeLabel(label) {
    write(find(this.element, "span"), label);
    this.input.setAttribute("aria-valuetext", label);
  }
}

class SwitchWidget extends Widget {
  text() {
    return this.input.checked ? "yes" : "no";
  }

  /** @param {Control} control */
  show({ label, isOn }) {
    write(find(this.element, "span"), label);
    this.input.checked = isOn;
  }
}

class BoxWidget extends Widget {
  /** @param {Control} control @param {Send} send */
  constructor(control, send) {
    super(control, send);
    this.input.addEventListener("input", () => {
      this.isBeingEdited = true;
    });
    this.input.addEventListener("blur", () => {
      this.isBeingEdited = false;
    });
  }

  /** @param {Control} control */
  show(control) {
    if (control.kind === "number") this.input.max = `${control.most}`;
    else this.input.placeholder = control.placeholder;
    super.show(control);
  }
}

class ButtonWidget extends Widget {
  /** @param {Control} control @param {Send} send */
  constructor(control, send) {
    super(control, send);
    this.element.addEventListener("click", () => send(this.control.name, ""));
  }

  /** @param {Control} control */
  show({ name, label, isEnabled, isMain }) {
    this.element.dataset.name = name;
    write(find(this.element, "span"), label);
    this.element.toggleAttribute("disabled", !isEnabled);
    this.element.classList.toggle("is-main", isMain);
  }
}

const WIDGETS = {
  menu: MenuWidget,
  ticks: TicksWidget,
  slider: SliderWidget,
  switch: SwitchWidget,
  text: BoxWidget,
  number: BoxWidget,
  button: ButtonWidget,
};

/** The controls in one element. Those that stay keep their elements, and so the focus. */
export class ControlGroup {
  /** @type {Map<string, Widget>} */
  widgets = new Map();

  /** @param {HTMLElement} element @param {Send} send */
  constructor(element, send) {
    this.element = element;
    this.send = send;
  }

  /** @param {Control[]} controls */
  update(controls) {
    /** @type {Map<string, Widget>} */
    const widgets = new Map();
    for (const [k, control] of controls.entries()) {
      // Start turns into Stop, and is the same button.
      const key = `${control.kind} ${control.kind === "button" ? k : control.name}`;
      const widget = this.widgets.get(key) ?? new WIDGETS[control.kind](control, this.send);
      widget.update(control);
      widgets.set(key, widget);
    }
    for (const [key, widget] of this.widgets) if (!widgets.has(key)) widget.element.remove();
    this.widgets = widgets;
    for (const [k, { element }] of [...widgets.values()].entries()) {
      const there = this.element.children[k] ?? null;
      if (there !== element) this.element.insertBefore(element, there);
    }
  }
}
