// Applies the linear maps that views/player/live/sums.py describes.

import { addScaled, multiply, transpose } from "../numerics/matrices.js";

/** Room for the results on the way, which grows as it is needed. */
const workspace = { half: new Float64Array(0), product: new Float64Array(0) };

/** Writes one product into `out`.
 * @param {MatrixProduct} product @param {Float64Array[]} inputs @param {number} side Of the result.
 * @param {Float64Array} out */
function writeProduct({ source, left, right }, inputs, side, out) {
  const matrix = inputs[source];
  const inner = Math.round(Math.sqrt(matrix.length));
  if (!left) {
    multiply(matrix, side, /** @type {Float64Array} */ (right), side, inner, out);
    return;
  }
  if (workspace.half.length < side * inner) workspace.half = new Float64Array(side * inner);
  if (right) multiply(right, side, matrix, inner, inner, workspace.half);
  else transpose(matrix, inner, workspace.half);
  multiply(left, side, workspace.half, side, inner, out);
}

/** Adds `factor` times the products of a sum to `out`.
 * @param {Sum} sum @param {Float64Array[]} inputs @param {number} factor @param {Float64Array} out */
export function addProducts({ side, products }, inputs, factor, out) {
  if (workspace.product.length < out.length) workspace.product = new Float64Array(out.length);
  for (const product of products) {
    writeProduct(product, inputs, side, workspace.product);
    addScaled(out, factor, workspace.product);
  }
}

/** Writes a sum into `out`, and gives that.
 * @param {Sum} sum @param {Float64Array[]} inputs @param {Float64Array} out */
export function evaluate(sum, inputs, out = new Float64Array(sum.side ** 2)) {
  const { side, products, weights } = sum;
  if (products.length === 1) writeProduct(products[0], inputs, side, out);
  else addProducts(sum, inputs, 1, out.fill(0));
  if (weights) {
    for (let n = 0; n < out.length; n++) out[n] *= weights[n];
  }
  return out;
}
