// Level sets of the stream function, at the levels of analysis/streamlines.py.

/** For each of some rising levels, the cells of a square grid that it crosses.
 * @param {Float32Array} psi @param {number} count @param {number[]} levels */
function crossedCells(psi, count, levels) {
  const bands = new Uint8Array(psi.length); // how many levels lie below each point
  for (let n = 0, band = 0; n < psi.length; n++) {
    while (band < levels.length && psi[n] > levels[band]) band++;
    while (band > 0 && psi[n] <= levels[band - 1]) band--;
    bands[n] = band;
  }
  /** @type {number[][]} */
  const cells = levels.map(() => []);
  for (let row = 0; row < psi.length - count; row += count) {
    for (let n = row; n < row + count - 1; n++) {
      const top = Math.max(bands[n], bands[n + 1], bands[n + count], bands[n + count + 1]);
      const least = Math.min(bands[n], bands[n + 1], bands[n + count], bands[n + count + 1]);
      for (let k = least; k < top; k++) cells[k].push(n);
    }
  }
  return cells;
}

/** The lines on which a square grid has these values, by marching squares. Each is x, y, x, y, … in
 * cells of the grid, and runs with the flow: it has the higher ψ on its left.
 * @param {Float32Array} psi @param {number} count @param {number[]} values */
export function levelLines(psi, count, values) {
  const levels = [...values].sort((a, b) => a - b);
  // Edge 2n runs from point n to the right, and edge 2n + 1 upwards. Counter-clockwise from a
  // cell's lower left, these are its corners, and the edges that follow them.
  const corners = [0, 1, count + 1, count];
  const edges = [0, 3, 2 * count, 1];
  const next = new Int32Array(2 * psi.length).fill(-1);
  const entered = new Uint8Array(2 * psi.length); // by a line of this level, counted from 1
  const lines = [];
  for (const [k, cells] of crossedCells(psi, count, levels).entries()) {
    const level = levels[k];
    const starts = [];
    for (const n of cells) {
      for (let enter = 0; enter < 4; enter++) {
        if (psi[n + corners[enter]] <= level || psi[n + corners[(enter + 1) & 3]] > level) continue;
        let leave = enter + 1;
        while (leave < enter + 3 && psi[n + corners[(leave + 1) & 3]] <= level) leave++;
        next[2 * n + edges[enter]] = 2 * n + edges[leave & 3];
        entered[2 * n + edges[leave & 3]] = k + 1;
        starts.push(2 * n + edges[enter]);
      }
    }
    for (const start of starts.filter((edge) => entered[edge] !== k + 1).concat(starts)) {
      if (next[start] < 0) continue;
      const line = [];
      for (let edge = start; edge >= 0; ) {
        const n = edge >> 1;
        const up = edge & 1;
        const share = (level - psi[n]) / (psi[n + (up ? count : 1)] - psi[n]);
        line.push((n % count) + (up ? 0 : share), Math.floor(n / count) + (up ? share : 0));
        const following = next[edge];
        next[edge] = -1;
        edge = following;
      }
      lines.push(line);
    }
  }
  return lines;
}

/** @param {Grids} whole The flow in the whole box, which sets the levels.
 * @param {Grids} seen @param {FilmData} reel */
export function streamlines(whole, seen, { levels, pixels }) {
  const psi = seen.psi;
  if (!whole.psi || !psi) return { main: [], eddies: [] };
  let [low, high] = [Infinity, -Infinity];
  for (let n = 0; n < whole.psi.length; n++) {
    low = Math.min(low, whole.psi[n]);
    high = Math.max(high, whole.psi[n]);
  }
  const [weak, strong] = Math.abs(low) > Math.abs(high) ? [high, low] : [low, high];
  const shows = (/** @type {number} */ level) =>
    low < level && level < high && Math.abs(level) > whole.ripple + 1e-13;
  /** @param {number[]} values @param {number} shortest */
  const lines = (values, shortest) =>
    (values.length ? levelLines(psi, pixels, values.filter(shows)) : []).filter(
      (line) => line.length > 2 * shortest,
    );
  const ratio = Math.abs(weak / strong);
  const eddies = ratio > 1e-6 && ratio < levels.main[1] ? levels.eddies : [];
  return {
    main: lines(
      levels.main.flatMap((share) => [share * strong, -share * strong]),
      6,
    ),
    eddies: lines(
      eddies.map((share) => share * weak),
      11,
    ),
  };
}
