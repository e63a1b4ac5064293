// The equation of one flow on one step, as a′ = −decay · a + N(a) for its state a:
//
//   d/dt (u, v) = (u ⊗ w, ∇v) + (f, v) − (Lu, v)   for each v of the basis.
//
// w carries the flow, f has the forcing and the noise's force, and L is the linear part.

import { addScaled, piecesOf, zeroArrays } from "../numerics/matrices.js";
import { SolverGrid } from "./grid.js";
import { writeCarrier, writeDeformation, writePush, writeStresses } from "./products.js";
import { addProducts, evaluate } from "./sums.js";

/** @typedef {import("./states.js").BasisStates | import("./states.js").StokesStates} States */

/** The rate at which L damps a mode with this eigenvalue of −Δ.
 * @param {FluidRecipe} fluid @param {number} viscosity @param {number} eigenvalue */
export function decayRate({ drag, hyperviscosity }, viscosity, eigenvalue) {
  return drag + (viscosity + hyperviscosity * eigenvalue) * eigenvalue;
}

export class Equation {
  /** The noise's fields on the grid, during this step. @type {Float64Array[]} */
  noiseFields = [];

  /** @param {BasisRecipe} basis @param {FluidRecipe} fluid @param {NoiseRecipe} noise
   * @param {number} viscosity @param {States} states
   * @param {boolean} isExponential Whether L is left out of N, as `decay`. */
  constructor(basis, fluid, noise, viscosity, states, isExponential) {
    this.basis = basis;
    this.fluid = fluid;
    this.term = noise.term;
    this.viscosity = viscosity;
    this.states = states;
    this.isExponential = isExponential;
    this.grid = new SolverGrid(basis);
    this.parts = noise.parts;

    const ofOnePart = basis.mass.length;
    this.size = this.parts * ofOnePart;
    const damping = Float64Array.from({ length: this.size }, (_, n) => {
      const relaxation = n < ofOnePart ? 0 : (noise.term?.relaxation ?? 0);
      return relaxation + decayRate(fluid, viscosity, states.eigenvalues[n % ofOnePart]);
    });
    this.decay = isExponential ? damping : new Float64Array(this.size);
    this.dampingInRate = isExponential ? null : damping;
    this.weights = damping.map((_, n) => states.weights[n % ofOnePart]);
    /** The flow of least energy with the lid's values. All others differ from it orthogonally. */
    this.least = new Float64Array(this.size);
    const againstLift = basis.lift.overlap.map((overlap) => -fluid.lid * overlap);
    states.solve(againstLift, this.least.subarray(0, ofOnePart));
    this.leastSquaredNorm = fluid.lid ** 2 * basis.lift.leastSquaredNorm;

    // For each part. The loads are: that of every step, that of this step, and that of a rate.
    this.coefficients = zeroArrays(this.parts, ofOnePart);
    this.steadyLoad = fluid.forcing?.slice() ?? new Float64Array(ofOnePart);
    addScaled(this.steadyLoad, fluid.drag, againstLift);
    addScaled(this.steadyLoad, -fluid.lid * viscosity, basis.lift.viscous);
    this.stepLoads = zeroArrays(this.parts, ofOnePart);
    this.load = new Float64Array(ofOnePart);
    this.classes = this.coefficients.map((one) => piecesOf(one, 4));
    this.loadClasses = piecesOf(this.load, 4);
    this.velocities = this.coefficients.map(() => zeroArrays(2, this.grid.size));
    this.carrier = zeroArrays(2, this.grid.size);
    this.products = zeroArrays(3, this.grid.size);
  }

  /** The state of a flow. @param {Float64Array[]} psi Each part's stream function, in the series. */
  stateOf(psi) {
    const { basis, load } = this;
    const state = new Float64Array(this.size);
    for (const [part, ofPart] of piecesOf(state, this.parts).entries()) {
      const withStillWalls = psi[part].slice();
      if (part === 0) addScaled(withStillWalls, -this.fluid.lid, basis.lift.psi);
      for (let k = 0; k < 4; k++)
        evaluate(basis.fromSeries[k], [withStillWalls], this.loadClasses[k]);
      for (let n = 0; n < load.length; n++) load[n] *= basis.mass[n];
      this.states.solve(load, ofPart);
    }
    return state;
  }

  /** The inverse of `stateOf`. @param {Float64Array} state */
  psiOf(state) {
    this.takeCoefficients(state);
    const psi = this.classes.map((classes) => evaluate(this.basis.toSeries, classes));
    addScaled(psi[0], this.fluid.lid, this.basis.lift.psi);
    return psi;
  }

  /** ‖u‖² of a state, with that of any further parts if asked.
   * @param {Float64Array} state @param {number} parts */
  squaredNorm(state, parts = this.parts) {
    const { weights, least } = this;
    let sum = this.leastSquaredNorm;
    for (let n = 0; n < parts * this.load.length; n++)
      sum += weights[n] * (state[n] - least[n]) ** 2;
    return sum;
  }

  /** Adds a velocity to u, as far as an incompressible flow can take it.
   * @param {Float64Array} state @param {Float64Array[]} velocity On the grid. */
  addVelocity(state, velocity) {
    const change = new Float64Array(this.load.length);
    this.load.fill(0);
    this.grid.addIntegrals(this.basis.fromForce, velocity, this.loadClasses);
    this.states.solve(this.load, change);
    addScaled(state.subarray(0, change.length), 1, change);
  }

  /** @param {Float64Array} state */
  takeCoefficients(state) {
    for (const [part, ofPart] of piecesOf(state, this.parts).entries()) {
      this.states.writeCoefficients(ofPart, this.coefficients[part]);
    }
  }

  /** Writes a state's `coefficients` and `velocities`. @param {Float64Array} state */
  takeToGrid(state) {
    const { basis, fluid, velocities } = this;
    this.takeCoefficients(state);
    for (let c = 0; c < 2; c++) {
      for (let part = 0; part < this.parts; part++) {
        this.grid.writeValues(basis.toVelocity[c], this.classes[part], velocities[part][c]);
      }
      if (fluid.lid) addScaled(velocities[0][c], fluid.lid, basis.lift.velocity[c]);
    }
  }

  /** Adds the load of the noise's force on the flow that is on the grid, if it has one.
   * @param {Float64Array[]} classes */
  addNoiseForce(classes) {
    const kind = this.term?.kind;
    if (kind !== "pushed" && kind !== "deformed") return;
    const writeForce = kind === "pushed" ? writePush : writeDeformation;
    writeForce(this.noiseFields, this.velocities[0], this.products);
    this.grid.addIntegrals(this.basis.fromForce, this.products, classes);
  }

  /** Takes the noise of the step that begins at a state.
   * @param {Float64Array[]} noise As `noiseOfStep` gives it. @param {Float64Array} state */
  beginStep(noise, state) {
    const { kind, isIto, relaxation } = /** @type {TermRecipe} */ (this.term);
    const [ofU, ofEta] = this.stepLoads;
    ofU.set(this.steadyLoad);
    this.noiseFields = noise;
    if (kind === "added" || kind === "paired") {
      const [load, factor] = kind === "added" ? [ofU, 1] : [ofEta.fill(0), -relaxation];
      for (const [k, ofClass] of piecesOf(load, 4).entries()) addScaled(ofClass, factor, noise[k]);
    } else if (isIto) {
      this.takeToGrid(state);
      this.addNoiseForce(piecesOf(ofU, 4));
    }
  }

  /** Writes N. @param {Float64Array} state @param {Float64Array} rate */
  writeRate(state, rate) {
    const { basis, fluid, states, load, loadClasses, velocities, dampingInRate } = this;
    const { kind, isIto } = /** @type {TermRecipe} */ (this.term);
    const carries = kind === "carried" || (kind === "deformed" && !isIto);
    const hasStresses = fluid.advects || carries;
    this.takeToGrid(state);
    const [u, eta] = velocities;
    writeCarrier(fluid.advects, u, eta, carries ? this.noiseFields : undefined, this.carrier);

    for (const [part, ofPart] of piecesOf(rate, this.parts).entries()) {
      load.set(this.stepLoads[part]);
      if (hasStresses) {
        writeStresses(velocities[part], this.carrier, this.products);
        this.grid.addIntegrals(basis.fromStress, this.products, loadClasses);
      }
      if (!isIto) this.addNoiseForce(loadClasses);
      for (const [k, sum] of states.bending?.entries() ?? []) {
        addProducts(sum, this.classes[part], -this.viscosity, loadClasses[k]);
      }
      states.solve(load, ofPart);
    }
    if (!dampingInRate) return;
    for (let n = 0; n < rate.length; n++) rate[n] -= dampingInRate[n] * state[n];
  }
}
