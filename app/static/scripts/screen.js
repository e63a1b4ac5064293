// Sends the visitor's inputs to the server, and keeps its latest description of the page.

/** @typedef {import("./channel.js").Channel} Channel */

// These inputs leave the settings of every picture as they are.
const HARMLESS_INPUTS = ["time", "zoom", "more", "start", "stop"];
const MOST_RETRIES = 5; // of a question that fails, each after twice the time

export class ScreenState {
  /** Null before the first answer. @type {Parts | null} */
  parts = null;
  /** Why the last question failed, if it did. */
  failure = "";
  /** The number of questions in a row that have failed. */
  failures = 0;
  /** The number of answers so far. */
  answers = 0;
  /** Inputs as pairs of a name and a text: not sent yet, and not answered yet.
   * @type {{queued: string[][], sent: string[][]}} */
  inputs = { queued: [], sent: [] };
  isAsking = false;
  /** The timer of the next question; 0 if the page is at rest. */
  timer = 0;

  /** @param {Channel} channel @param {() => void} changed Is called after an input or an answer. */
  constructor(channel, changed) {
    this.channel = channel;
    this.changed = changed;
  }

  /** The names of the inputs that the server has not answered yet. */
  pendingInputs() {
    return [...this.inputs.sent, ...this.inputs.queued].map(([name]) => name);
  }

  /** Whether the controls may show other settings than the last answer had. */
  awaitsNewSettings() {
    return this.pendingInputs().some((name) => !HARMLESS_INPUTS.includes(name));
  }

  /** Sends an input. Of a slider that is being dragged, only the latest value waits.
   * @param {string} name @param {string} text @param {boolean} replacesLast */
  send(name, text = "", replacesLast = false) {
    const { queued } = this.inputs;
    if (replacesLast && queued.at(-1)?.[0] === name) queued.pop();
    queued.push([name, text]);
    this.ask();
    this.changed();
  }

  /** Asks for the screen after these seconds, unless a question is due anyway.
   * @param {number} seconds */
  askAfter(seconds) {
    if (!this.timer && !this.isAsking)
      this.timer = window.setTimeout(() => this.ask(), 1000 * seconds);
  }

  /** Asks for the screen now, or else as soon as the open question has its answer. */
  async ask() {
    if (this.isAsking) return;
    clearTimeout(this.timer);
    this.timer = 0;
    this.isAsking = true;
    this.inputs = { queued: [], sent: this.inputs.queued };
    const question = { inputs: this.inputs.sent, search: this.parts ? "" : location.search };
    const { parts, again, error } = await this.channel.ask("screen", question);
    this.isAsking = false;
    this.inputs.sent = [];
    this.answers++;
    this.failure = error ?? "";
    this.failures = error ? this.failures + 1 : 0;
    if (parts) this.parts = /** @type {Parts} */ ({ ...this.parts, ...parts });
    if (this.inputs.queued.length > 0) this.ask();
    else if (typeof again === "number") this.askAfter(again);
    else if (error && this.failures <= MOST_RETRIES) this.askAfter(2 ** this.failures);
    this.changed();
  }
}
