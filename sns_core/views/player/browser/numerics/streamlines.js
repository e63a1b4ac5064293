// Level sets of the stream function ψ, at the levels of views/geometry/streamlines.py.
//
// ψ is a grid of count × count points, row after row from the bottom. Cell n has point n at its
// lower left. Edge 2n runs from point n to the right, and edge 2n + 1 runs upwards from it.

const NO_EDGE = -1;
// A line needs more points than this to be drawn.
const SHORT_MAIN_LINE = 6;
const SHORT_EDDY_LINE = 11;
// On the main lines, for each pixel of a side. More would hide the colours.
const MOST_LINE_POINTS = 200;

/** For each of some rising levels, the cells that it crosses.
 * @param {Float32Array} psi @param {number} count @param {number[]} levels */
function crossedCells(psi, count, levels) {
  const bands = new Uint8Array(psi.length); // how many levels lie below each point
  let band = 0; // neighbours differ little, so each search starts from the last point's
  for (let n = 0; n < psi.length; n++) {
    while (band < levels.length && psi[n] > levels[band]) band++;
    while (band > 0 && psi[n] <= levels[band - 1]) band--;
    bands[n] = band;
  }
  /** @type {number[][]} */
  const cells = levels.map(() => []);
  for (let row = 0; row < psi.length - count; row += count) {
    for (let n = row; n < row + count - 1; n++) {
      const highest = Math.max(bands[n], bands[n + 1], bands[n + count], bands[n + count + 1]);
      const lowest = Math.min(bands[n], bands[n + 1], bands[n + count], bands[n + count + 1]);
      for (let k = lowest; k < highest; k++) cells[k].push(n);
    }
  }
  return cells;
}

/** For each way of a level through one of these cells, notes in `next` by which edge it leaves.
 * Gives the edges by which it enters, and those by which it leaves.
 * @param {Float32Array} psi @param {number} count @param {number} level @param {number[]} cells
 * @param {Int32Array} next By the edge of entry. */
function linkEdges(psi, count, level, cells, next) {
  // Counter-clockwise from a cell's lower left: its corners, and the edge that follows each.
  const corners = [0, 1, count + 1, count];
  const edges = [0, 3, 2 * count, 1];
  const entries = [];
  const exits = [];
  for (const n of cells) {
    for (let enter = 0; enter < 4; enter++) {
      // A line enters where ψ falls through the level, and leaves where it next rises through it.
      const falls = psi[n + corners[enter]] > level && psi[n + corners[(enter + 1) % 4]] <= level;
      if (!falls) continue;
      let leave = enter + 1;
      while (leave < enter + 3 && psi[n + corners[(leave + 1) % 4]] <= level) leave++;
      const entry = 2 * n + edges[enter];
      const exit = 2 * n + edges[leave % 4];
      next[entry] = exit;
      entries.push(entry);
      exits.push(exit);
    }
  }
  return { entries, exits };
}

/** The line x, y, x, y, … that starts at an edge. It takes its links out of `next`.
 * @param {Float32Array} psi @param {number} count @param {number} level @param {number} start
 * @param {Int32Array} next */
function followLine(psi, count, level, start, next) {
  const line = [];
  let edge = start;
  while (edge !== NO_EDGE) {
    const n = edge >> 1;
    const x = n % count;
    const y = Math.floor(n / count);
    const runsUp = edge % 2 === 1;
    if (runsUp) line.push(x, y + (level - psi[n]) / (psi[n + count] - psi[n]));
    else line.push(x + (level - psi[n]) / (psi[n + 1] - psi[n]), y);
    const following = next[edge];
    next[edge] = NO_EDGE;
    edge = following;
  }
  return line;
}

/** The lines on which ψ has these values, by marching squares. Each is x, y, x, y, … in cells of
 * the grid, and runs with the flow: it has the higher ψ on its left.
 * @param {Float32Array} psi @param {number} count @param {number[]} values */
function levelLines(psi, count, values) {
  if (values.length === 0) return [];
  const levels = [...values].sort((a, b) => a - b);
  const next = new Int32Array(2 * psi.length).fill(NO_EDGE);
  // For each edge, the last level that has left a cell by it.
  const leftBy = new Int8Array(2 * psi.length).fill(-1);
  const lines = [];
  for (const [k, cells] of crossedCells(psi, count, levels).entries()) {
    const { entries, exits } = linkEdges(psi, count, levels[k], cells, next);
    for (const exit of exits) leftBy[exit] = k;
    // Open lines come first, each from its beginning. What then remains are closed lines.
    const beginnings = entries.filter((edge) => leftBy[edge] !== k);
    for (const start of beginnings.concat(entries)) {
      if (next[start] !== NO_EDGE) lines.push(followLine(psi, count, levels[k], start, next));
    }
  }
  return lines;
}

/** The streamlines of the main vortex, and those of weak eddies that turn against it.
 * @param {Grids} whole The flow in the whole box, which sets the levels.
 * @param {Grids} inView The flow in the square in view. @param {number} pixels Along its side.
 * @param {FilmData} film */
export function streamlines(whole, inView, pixels, { levels }) {
  const psi = inView.psi;
  if (!whole.psi || !psi) return { main: [], eddies: [] };
  let low = Infinity;
  let high = -Infinity;
  for (let n = 0; n < whole.psi.length; n++) {
    low = Math.min(low, whole.psi[n]);
    high = Math.max(high, whole.psi[n]);
  }
  const [weak, strong] = Math.abs(low) > Math.abs(high) ? [high, low] : [low, high];

  /** @param {number} level */
  const isVisible = (level) =>
    low < level && level < high && Math.abs(level) > whole.ripple + 1e-13;
  /** @param {number[]} values @param {number} tooShort */
  const linesAt = (values, tooShort) =>
    levelLines(psi, pixels, values.filter(isVisible)).filter((line) => line.length / 2 > tooShort);

  const mainLevels = levels.main.flatMap((share) => [share * strong, -share * strong]);
  const main = linesAt(mainLevels, SHORT_MAIN_LINE);
  const points = main.reduce((sum, line) => sum + line.length / 2, 0);
  if (points > MOST_LINE_POINTS * pixels) return { main: [], eddies: [] };
  // Eddies get levels of their own only if they are too weak for the main ones.
  const ratio = Math.abs(weak / strong);
  const hasWeakEddies = ratio > 1e-6 && ratio < levels.main[1];
  const eddyLevels = hasWeakEddies ? levels.eddies.map((share) => share * weak) : [];
  return { main, eddies: linesAt(eddyLevels, SHORT_EDDY_LINE) };
}
