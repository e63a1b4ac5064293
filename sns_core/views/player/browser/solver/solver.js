// The spectral scheme for one flow. It keeps no flow itself: each job brings one.

import { decayRate, Equation } from "./equation.js";
import { noiseOfStep } from "./noise.js";
import { BasisStates, StokesStates } from "./states.js";
import { Stepper } from "./stepper.js";
import { velocityOfStrokes } from "./strokes.js";

const MOST_ENERGY = 1e30; // pictures are in float32, in which more would soon overflow

/** The size of a step's noise, by which its substeps go if it carries the flow.
 * @param {Float64Array} increments */
function strengthOf(increments) {
  return increments.reduce((sum, increment) => sum + increment ** 4, 1e-300) ** 0.25;
}

export class Solver {
  /** The last job, with all its recipes. @type {Required<Job> | null} */
  job = null;
  /** @type {Stepper | null} */
  stepper = null;
  /** Kept, as they take long to set up. @type {StokesStates | null} */
  stokesStates = null;
  /** Of the last step's noise. */
  strength = 0;

  /** The stepper for a job, and the substeps that it is expected to take in a step.
   *
   * Where viscosity would set the substeps of the classical method, that is the exponential one.
   * @param {Required<Job>} job @param {boolean} isSameEquation As that of the last job. */
  stepperFor({ basis, fluid, noise, viscosity, amplitude }, isSameEquation) {
    const fastest = decayRate(fluid, viscosity, basis.fastest) + (noise.term?.relaxation ?? 0);
    const forStability = (fastest * fluid.tau) / basis.stable;
    const forMotion = noise.substeps.calm + noise.substeps.perAmplitude * amplitude;
    const canBeDiagonal = !basis.bending || basis.stokes !== undefined;
    const isExponential = canBeDiagonal && forStability > forMotion * basis.exponentialCost;

    let { stepper } = this;
    if (!stepper || !isSameEquation || stepper.equation.isExponential !== isExponential) {
      /** @type {import("./equation.js").States} */
      let states = new BasisStates(basis);
      if (isExponential && basis.stokes) {
        this.stokesStates ??= new StokesStates(basis.stokes);
        states = this.stokesStates;
      }
      const equation = new Equation(basis, fluid, noise, viscosity, states, isExponential);
      stepper = new Stepper(equation, isExponential ? 1 : 1 / forStability);
      stepper.wanted = this.stepper?.wanted ?? 1 / forMotion;
      this.stepper = stepper;
    }
    return { stepper, expected: isExponential ? forMotion : Math.max(forMotion, forStability) };
  }

  /** @param {Job} given @returns {Stretch} */
  advance(given) {
    const hasRecipes = Boolean(given.basis || given.fluid || given.noise);
    const isSameEquation = !hasRecipes && given.viscosity === this.job?.viscosity;
    if (given.basis) this.stokesStates = null;
    const job = /** @type {Required<Job>} */ ({ ...this.job, ...given });
    this.job = job;
    const { basis, fluid, noise } = job;
    const { stepper, expected } = this.stepperFor(job, isSameEquation);
    const { equation } = stepper;

    const state = equation.stateOf(job.psi);
    if (job.strokes.length > 0) equation.addVelocity(state, velocityOfStrokes(job.strokes, basis));
    const psi = [equation.psiOf(state)];
    const energy = [equation.squaredNorm(state, 1) / 2];
    for (const increments of job.increments) {
      const term = /** @type {TermRecipe} */ (noise.term);
      equation.beginStep(noiseOfStep(term, increments, fluid.tau, job.amplitude), state);
      if (term.kind === "carried" || term.kind === "deformed") {
        const strength = strengthOf(increments);
        if (this.strength) stepper.wanted *= Math.min(Math.max(this.strength / strength, 0.25), 2);
        this.strength = strength;
      }
      const gotThere = stepper.step(state, fluid.spareTries + 4 * expected);
      const now = equation.squaredNorm(state, 1) / 2;
      if (!gotThere || now > MOST_ENERGY) {
        this.stepper = null; // its substeps are those of the lost flow
        return null;
      }
      psi.push(equation.psiOf(state));
      energy.push(now);
    }
    return { psi, energy };
  }
}
