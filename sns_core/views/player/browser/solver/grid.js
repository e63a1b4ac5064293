// Between the basis and the grid. A field's values on the grid are a matrix (y, x).
//
// The products are taken on the grid's lower left quarter alone, for each of the four parts of a
// field that are even or odd in x and in y. That halves their cost.

import { zeroArrays } from "../numerics/matrices.js";
import { addProducts, evaluate } from "./sums.js";

export class SolverGrid {
  /** @param {BasisRecipe} basis */
  constructor(basis) {
    this.side = basis.points.length;
    this.size = this.side ** 2;
    this.parts = zeroArrays(4, this.size / 4);
  }

  /** Writes the values of a field.
   * @param {Sum[]} sums From the classes to its parts. @param {Float64Array[]} classes
   * @param {Float64Array} values */
  writeValues(sums, classes, values) {
    const { side, parts } = this;
    for (let k = 0; k < 4; k++) evaluate(sums[k], classes, parts[k]);
    const [even, oddInY, oddInX, oddInBoth] = parts;
    for (let y = 0, n = 0; y < side / 2; y++) {
      const low = y * side;
      const high = (side - 1 - y) * side;
      for (let x = 0, mirrored = side - 1; x < mirrored; x++, mirrored--, n++) {
        const evenBelow = even[n] + oddInY[n];
        const evenAbove = even[n] - oddInY[n];
        const oddBelow = oddInX[n] + oddInBoth[n];
        const oddAbove = oddInX[n] - oddInBoth[n];
        values[low + x] = evenBelow + oddBelow;
        values[low + mirrored] = evenBelow - oddBelow;
        values[high + x] = evenAbove + oddAbove;
        values[high + mirrored] = evenAbove - oddAbove;
      }
    }
  }

  /** Adds the integrals of some fields against the basis to a load.
   * @param {Sum[][]} sums For each field, from its parts to the classes.
   * @param {Float64Array[]} fields @param {Float64Array[]} classes Of the load. */
  addIntegrals(sums, fields, classes) {
    for (let field = 0; field < sums.length; field++) {
      this.split(fields[field]);
      for (let k = 0; k < 4; k++) addProducts(sums[field][k], this.parts, 1, classes[k]);
    }
  }

  /** Writes four times the parts of a field into `parts`. @param {Float64Array} values */
  split(values) {
    const { side } = this;
    const [even, oddInY, oddInX, oddInBoth] = this.parts;
    for (let y = 0, n = 0; y < side / 2; y++) {
      const low = y * side;
      const high = (side - 1 - y) * side;
      for (let x = 0, mirrored = side - 1; x < mirrored; x++, mirrored--, n++) {
        const evenBelow = values[low + x] + values[low + mirrored];
        const oddBelow = values[low + x] - values[low + mirrored];
        const evenAbove = values[high + x] + values[high + mirrored];
        const oddAbove = values[high + x] - values[high + mirrored];
        even[n] = evenBelow + evenAbove;
        oddInY[n] = evenBelow - evenAbove;
        oddInX[n] = oddBelow + oddAbove;
        oddInBoth[n] = oddBelow - oddAbove;
      }
    }
  }
}
