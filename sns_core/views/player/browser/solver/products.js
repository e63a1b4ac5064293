// The products of fields at the points of the grid, as in spectral/pointwise.py.
// Each argument is a field's components, and the last is written.

/** w = advects · u + η − G: the velocity that carries the flow.
 * @param {boolean} advects @param {Float64Array[]} u @param {Float64Array[] | undefined} eta
 * @param {Float64Array[] | undefined} g @param {Float64Array[]} w */
export function writeCarrier(advects, u, eta, g, w) {
  for (let c = 0; c < 2; c++) {
    const out = w[c];
    if (advects) out.set(u[c]);
    else out.fill(0);
    const [more, sign] = eta ? [eta[c], 1] : [g?.[c], -1];
    if (!more) continue;
    for (let n = 0; n < out.length; n++) out[n] += sign * more[n];
  }
}

/** T₁₁ − T₂₂, T₁₂ and T₂₁ of T = u ⊗ w.
 * @param {Float64Array[]} u @param {Float64Array[]} w @param {Float64Array[]} stresses */
export function writeStresses([u1, u2], [w1, w2], [normal, t12, t21]) {
  for (let n = 0; n < u1.length; n++) {
    normal[n] = u1[n] * w1[n] - u2[n] * w2[n];
    t12[n] = u1[n] * w2[n];
    t21[n] = u2[n] * w1[n];
  }
}

/** G |u|. @param {Float64Array[]} g @param {Float64Array[]} u @param {Float64Array[]} force */
export function writePush([g1, g2], [u1, u2], [f1, f2]) {
  for (let n = 0; n < u1.length; n++) {
    const speed = Math.sqrt(u1[n] * u1[n] + u2[n] * u2[n]);
    f1[n] = g1[n] * speed;
    f2[n] = g2[n] * speed;
  }
}

/** M u. @param {Float64Array[]} noise G, and then M. @param {Float64Array[]} u
 * @param {Float64Array[]} force */
export function writeDeformation([_g1, _g2, m11, m12, m21, m22], [u1, u2], [f1, f2]) {
  for (let n = 0; n < u1.length; n++) {
    f1[n] = m11[n] * u1[n] + m12[n] * u2[n];
    f2[n] = m21[n] * u1[n] + m22[n] * u2[n];
  }
}
