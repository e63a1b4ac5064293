// What a state holds: the coefficients of the basis, or the amplitudes of the Stokes operator's
// eigenvectors. In either, the mass matrix is diagonal. These methods take one part of a flow.

import { piecesOf, timesVector, transpose } from "../numerics/matrices.js";

/** A state of the coefficients themselves. */
export class BasisStates {
  /** @param {BasisRecipe} basis */
  constructor(basis) {
    /** Of each entry's square in ‖u‖². */
    this.weights = basis.mass;
    /** The part of −Δ that is diagonal, and the map to the load of any other part. */
    this.eigenvalues = basis.damping;
    this.bending = basis.bending;
    this.inverseMass = basis.mass.map((mass) => (mass > 0 ? 1 / mass : 0));
  }

  /** @param {Float64Array} state @param {Float64Array} coefficients */
  writeCoefficients(state, coefficients) {
    coefficients.set(state);
  }

  /** Writes the state u with (u, v) = load. @param {Float64Array} load @param {Float64Array} state */
  solve(load, state) {
    for (let n = 0; n < state.length; n++) state[n] = load[n] * this.inverseMass[n];
  }
}

/** Some eigenvectors (j · i, number) with x and y exchanged.
 * @param {Float32Array} shapes @param {number} count How many there are. */
function mirroredShapes(shapes, count) {
  const half = Math.sqrt(count);
  const mirrored = new Float32Array(shapes.length);
  for (let row = 0; row < count; row++) {
    const from = (row % half) * half + Math.floor(row / half);
    mirrored.set(shapes.subarray(from * count, (from + 1) * count), row * count);
  }
  return mirrored;
}

/** A state of the eigenvectors' amplitudes, in which all of −Δ is diagonal. */
export class StokesStates {
  bending = undefined;

  /** @param {Required<BasisRecipe>["stokes"]} stokes */
  constructor({ rates, shapes }) {
    this.weights = new Float64Array(rates.length).fill(1);
    this.eigenvalues = rates;
    const side = rates.length / 4;
    const [even, oddInY, oddInBoth] = shapes;
    this.shapes = [even, oddInY, mirroredShapes(oddInY, side), oddInBoth];
    this.transposed = this.shapes.map((one) => transpose(one, side, new Float32Array(one.length)));
  }

  /** @param {Float32Array[]} matrices One for each class. @param {Float64Array} from
   * @param {Float64Array} to */
  apply(matrices, from, to) {
    const [inputs, outputs] = [piecesOf(from, 4), piecesOf(to, 4)];
    for (let k = 0; k < 4; k++) timesVector(matrices[k], inputs[k], outputs[k]);
  }

  /** @param {Float64Array} state @param {Float64Array} coefficients */
  writeCoefficients(state, coefficients) {
    this.apply(this.shapes, state, coefficients);
  }

  /** Writes the state u with (u, v) = load. @param {Float64Array} load @param {Float64Array} state */
  solve(load, state) {
    this.apply(this.transposed, load, state);
  }
}
