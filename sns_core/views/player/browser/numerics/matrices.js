// Products of small matrices, which are flat arrays, row after row.

/** Writes a bᵀ into `out`, for matrices whose rows have the length `inner`.
 *
 * It takes three rows of each at a time, so that six numbers from memory serve nine sums. Where
 * rows are left over, the last one is done again.
 * @param {Float64Array} a @param {number} rows Of a.
 * @param {Float64Array} b @param {number} columns The rows of b.
 * @param {number} inner @param {Float64Array} out */
export function multiply(a, rows, b, columns, inner, out) {
  for (let i0 = 0; i0 < rows; i0 += 3) {
    const i1 = Math.min(i0 + 1, rows - 1);
    const i2 = Math.min(i0 + 2, rows - 1);
    const rowA0 = i0 * inner;
    const rowA1 = i1 * inner;
    const rowA2 = i2 * inner;
    for (let j0 = 0; j0 < columns; j0 += 3) {
      const j1 = Math.min(j0 + 1, columns - 1);
      const j2 = Math.min(j0 + 2, columns - 1);
      const rowB0 = j0 * inner;
      const rowB1 = j1 * inner;
      const rowB2 = j2 * inner;
      let sum00 = 0;
      let sum01 = 0;
      let sum02 = 0;
      let sum10 = 0;
      let sum11 = 0;
      let sum12 = 0;
      let sum20 = 0;
      let sum21 = 0;
      let sum22 = 0;
      for (let k = 0; k < inner; k++) {
        const b0 = b[rowB0 + k];
        const b1 = b[rowB1 + k];
        const b2 = b[rowB2 + k];
        const a0 = a[rowA0 + k];
        sum00 += a0 * b0;
        sum01 += a0 * b1;
        sum02 += a0 * b2;
        const a1 = a[rowA1 + k];
        sum10 += a1 * b0;
        sum11 += a1 * b1;
        sum12 += a1 * b2;
        const a2 = a[rowA2 + k];
        sum20 += a2 * b0;
        sum21 += a2 * b1;
        sum22 += a2 * b2;
      }
      out[i0 * columns + j0] = sum00;
      out[i0 * columns + j1] = sum01;
      out[i0 * columns + j2] = sum02;
      out[i1 * columns + j0] = sum10;
      out[i1 * columns + j1] = sum11;
      out[i1 * columns + j2] = sum12;
      out[i2 * columns + j0] = sum20;
      out[i2 * columns + j1] = sum21;
      out[i2 * columns + j2] = sum22;
    }
  }
}

/** Writes a square matrix times a vector into `out`. It takes four rows at a time.
 * @param {Float32Array} matrix @param {Float64Array} vector @param {Float64Array} out */
export function timesVector(matrix, vector, out) {
  const size = vector.length;
  for (let i0 = 0; i0 < size; i0 += 4) {
    const i1 = Math.min(i0 + 1, size - 1);
    const i2 = Math.min(i0 + 2, size - 1);
    const i3 = Math.min(i0 + 3, size - 1);
    const row0 = i0 * size;
    const row1 = i1 * size;
    const row2 = i2 * size;
    const row3 = i3 * size;
    let sum0 = 0;
    let sum1 = 0;
    let sum2 = 0;
    let sum3 = 0;
    for (let k = 0; k < size; k++) {
      const entry = vector[k];
      sum0 += matrix[row0 + k] * entry;
      sum1 += matrix[row1 + k] * entry;
      sum2 += matrix[row2 + k] * entry;
      sum3 += matrix[row3 + k] * entry;
    }
    out[i0] = sum0;
    out[i1] = sum1;
    out[i2] = sum2;
    out[i3] = sum3;
  }
}

/** Writes the transpose of a square matrix into `out`, and gives that.
 * @template {Float32Array | Float64Array} Matrix
 * @param {Matrix} matrix @param {number} side @param {Matrix} out */
export function transpose(matrix, side, out) {
  for (let j = 0; j < side; j++) {
    for (let i = 0; i < side; i++) out[i * side + j] = matrix[j * side + i];
  }
  return out;
}

/** Adds factor · `more` to `out`.
 * @param {Float64Array} out @param {number} factor @param {Float64Array} more */
export function addScaled(out, factor, more) {
  for (let n = 0; n < out.length; n++) out[n] += factor * more[n];
}

/** An array as some equal pieces, which share its memory.
 * @param {Float64Array} whole @param {number} count */
export function piecesOf(whole, count) {
  const size = whole.length / count;
  return Array.from({ length: count }, (_, k) => whole.subarray(k * size, (k + 1) * size));
}

/** So many arrays of zeros. @param {number} count @param {number} size */
export function zeroArrays(count, size) {
  return Array.from({ length: count }, () => new Float64Array(size));
}
