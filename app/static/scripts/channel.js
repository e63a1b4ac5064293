// Asks the server questions, one at a time in each lane. connection/visit.py lists the lanes.

import { clamp } from "../../../sns_core/views/player/browser/numerics/film_data.js";

const PIECE_SECONDS = 0.25; // for which one piece may occupy the link
const LEAST_PIECE = 2 ** 14; // bytes
const MOST_PIECE = 2 ** 18;

/** @typedef {{header: Answer, blob: Blob}} Parcel */

/** The bytes of a parcel that the server has deflated. @param {Parcel} parcel */
export function inflated({ blob }) {
  return new Response(blob.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

export class Channel {
  /** By lane: what takes the answer to its open question. @type {Map<string, (answer: Answer) => void>} */
  open = new Map();
  /** The size of the next piece. It follows the speed of the link. */
  pieceBytes = 2 ** 16;
  /** The seconds of the quickest answer so far, which are the link's delay and not its speed. */
  shortestTrip = Infinity;

  /** @param {BridgeModel} model */
  constructor(model) {
    this.model = model;
    model.on("msg:custom", ({ text, content }) => {
      const answer = JSON.parse(text);
      const take = this.open.get(answer.lane);
      this.open.delete(answer.lane);
      take?.({ ...answer, content });
    });
  }

  /** The answer to a question. Its lane must have no open one.
   * @param {string} lane @param {object} question @returns {Promise<Answer>} */
  async ask(lane, question = {}) {
    const began = performance.now();
    /** @type {Answer} */
    const answer = await new Promise((resolve) => {
      this.open.set(lane, resolve);
      this.model.send_msg(JSON.stringify({ ...question, lane }));
    });
    const seconds = (performance.now() - began) / 1000;
    this.shortestTrip = Math.min(this.shortestTrip, seconds);
    // The time of a first piece includes the making of its picture.
    if ("more" in question && answer.content?.byteLength === this.pieceBytes) this.pace(seconds);
    return answer;
  }

  /** Sets the size of the next pieces by the seconds that the last one took. @param {number} seconds */
  pace(seconds) {
    const factor = PIECE_SECONDS / Math.max(seconds - this.shortestTrip, PIECE_SECONDS / 4);
    this.pieceBytes = clamp(Math.round(factor * this.pieceBytes), LEAST_PIECE, MOST_PIECE);
  }

  /** Fetches a parcel piece by piece. It is null if there is none, or if it is given up.
   * Throws the server's error.
   * @param {string} lane @param {object} question
   * @param {(header: Answer, share: number) => boolean} goesOn Is asked between two pieces.
   * @returns {Promise<Parcel | null>} */
  async fetch(lane, question, goesOn = () => true) {
    const pieces = [];
    let received = 0;
    let answer = await this.ask(lane, { ...question, bytes: this.pieceBytes });
    while (answer.size !== undefined) {
      pieces.push(answer.content ?? new ArrayBuffer(0));
      received += answer.content?.byteLength ?? 0;
      if (received >= answer.size) return { header: answer, blob: new Blob(pieces) };
      if (!goesOn(answer, received / answer.size)) return null;
      answer = await this.ask(lane, { more: true, bytes: this.pieceBytes });
    }
    if (answer.error) throw new Error(answer.error);
    return null;
  }
}
