// Sums many of the torus's waves at even points of any interval, by Bluestein's method.
//
// With z = x − ½, a row of coefficients stands for 1, z, cos 2πz, sin 2πz, cos 4πz, and so on. Its
// waves are Σ cₘ exp(2πi m z) over |m| ≤ K. At the points z₀ + p h, since 2mp = m² + p² − (p − m)²,
// that is w(p) Σ cₘ exp(2πi m z₀) w(m) / w(p − m) with w(n) = exp(πi h n²): a convolution, which
// two FFTs give. Complex arrays are re, im, re, im, …

/** exp(i · angle(n)) for each n below `count`.
 * @param {number} count @param {(n: number) => number} angle */
function phasors(count, angle) {
  const out = new Float64Array(2 * count);
  for (let n = 0; n < count; n++) {
    out[2 * n] = Math.cos(angle(n));
    out[2 * n + 1] = Math.sin(angle(n));
  }
  return out;
}

/** Multiplies the first entries of a complex array by some factors.
 * @param {Float64Array} data @param {Float64Array} factors */
function multiplyBy(data, factors) {
  for (let n = 0; n < factors.length; n += 2) {
    const re = data[n];
    const im = data[n + 1];
    data[n] = re * factors[n] - im * factors[n + 1];
    data[n + 1] = re * factors[n + 1] + im * factors[n];
  }
}

/** The FFT in place. It leaves the frequencies in bit-reversed order.
 * @param {Float64Array} data @param {Float64Array} roots The first half of the roots of unity. */
function forwardFft(data, roots) {
  for (let half = data.length >> 1, step = 2; half >= 2; half >>= 1, step <<= 1) {
    for (let k = 0, root = 0; k < half; k += 2, root += step) {
      const cos = roots[root];
      const sin = roots[root + 1];
      for (let a = k; a < data.length; a += 2 * half) {
        const b = a + half;
        const re = data[a] - data[b];
        const im = data[a + 1] - data[b + 1];
        data[a] += data[b];
        data[a + 1] += data[b + 1];
        data[b] = re * cos + im * sin;
        data[b + 1] = im * cos - re * sin;
      }
    }
  }
}

/** Undoes `forwardFft`, but for a factor of the length.
 * @param {Float64Array} data @param {Float64Array} roots */
function backwardFft(data, roots) {
  for (let half = 2, step = data.length >> 1; half < data.length; half <<= 1, step >>= 1) {
    for (let k = 0, root = 0; k < half; k += 2, root += step) {
      const cos = roots[root];
      const sin = roots[root + 1];
      for (let a = k; a < data.length; a += 2 * half) {
        const b = a + half;
        const re = data[b] * cos - data[b + 1] * sin;
        const im = data[b + 1] * cos + data[b] * sin;
        data[b] = data[a] - re;
        data[b + 1] = data[a + 1] - im;
        data[a] += re;
        data[a + 1] += im;
      }
    }
  }
}

/** Sums rows of `side` coefficients at `count` even points, from `start` to `start + width`. */
export class WaveSums {
  /** @param {number} side @param {number} start @param {number} width @param {number} count */
  constructor(side, start, width, count) {
    const highest = (side - 1) >> 1; // K
    const length = 2 ** Math.ceil(Math.log2(count + 2 * highest));
    const first = start - 0.5;
    const spacing = width / (count - 1);
    const chirp = (/** @type {number} */ n) => Math.PI * spacing * n * n;

    this.side = side;
    this.highest = highest;
    this.points = Float64Array.from({ length: count }, (_, p) => first + p * spacing);
    this.roots = phasors(length / 2, (n) => (2 * Math.PI * n) / length);
    // The wave m has the place m + K, and so 1 / w(n) has the place n − K, modulo the length.
    this.before = phasors(2 * highest + 1, (place) => {
      const m = place - highest;
      return 2 * Math.PI * m * first + chirp(m);
    });
    const kernel = phasors(
      length,
      (place) => -chirp((place < count ? place : place - length) + highest),
    );
    forwardFft(kernel, this.roots);
    this.kernel = kernel.map((entry) => entry / length);
    this.after = phasors(count, chirp);
  }

  /** Writes the cₘ of the waves of a + ib, for two rows a and b, and zeros after them.
   * @param {Float64Array} a @param {Float64Array} b @param {Float64Array} data */
  writeWaves(a, b, data) {
    const middle = 2 * this.highest;
    data.fill(0);
    data[middle] = a[0];
    data[middle + 1] = b[0];
    for (let k = 2; k < a.length; k += 2) {
      const hasSine = k + 1 < a.length;
      const sineOfA = hasSine ? a[k + 1] : 0;
      const sineOfB = hasSine ? b[k + 1] : 0;
      data[middle + k] = (a[k] + sineOfB) / 2;
      data[middle + k + 1] = (b[k] - sineOfA) / 2;
      data[middle - k] = (a[k] - sineOfB) / 2;
      data[middle - k + 1] = (b[k] + sineOfA) / 2;
    }
  }

  /** The values (point, row). Two rows at a time are one complex row.
   * @param {Float64Array} rows (row, function) */
  values(rows) {
    const { side, points } = this;
    const rowCount = rows.length / side;
    const out = new Float64Array(points.length * rowCount);
    const data = new Float64Array(this.kernel.length);
    for (let i = 0; i < rowCount; i += 2) {
      const j = Math.min(i + 1, rowCount - 1);
      const a = rows.subarray(i * side, (i + 1) * side);
      const b = rows.subarray(j * side, (j + 1) * side);
      this.writeWaves(a, b, data);
      multiplyBy(data, this.before);
      forwardFft(data, this.roots);
      multiplyBy(data, this.kernel);
      backwardFft(data, this.roots);
      multiplyBy(data, this.after);
      for (let p = 0; p < points.length; p++) {
        out[p * rowCount + i] = data[2 * p] + a[1] * points[p];
        out[p * rowCount + j] = data[2 * p + 1] + b[1] * points[p];
      }
    }
    return out;
  }

  /** The slopes (point, row), of rows that end with a sine.
   * @param {Float64Array} rows (row, function) */
  slopes(rows) {
    const derived = new Float64Array(rows.length);
    for (let row = 0; row < rows.length; row += this.side) {
      derived[row] = rows[row + 1];
      for (let k = 2; k < this.side; k += 2) {
        derived[row + k] = Math.PI * k * rows[row + k + 1];
        derived[row + k + 1] = -Math.PI * k * rows[row + k];
      }
    }
    return this.values(derived);
  }
}
