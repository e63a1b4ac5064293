// Takes a state through one step of an `Equation`, in as many substeps as the tolerance needs.
//
// The method is Krogstad's, as spectral/stepper/runge_kutta.py states it, and the control of its
// substeps that of step_size.py there. Their lengths are shares of a step.

import { zeroArrays } from "../numerics/matrices.js";

const SAFETY = 0.9; // a substep aims this far below the length that would just meet the tolerance
const MOST_GROWTH = 3; // from one try to the next
const MOST_SHRINKING = 0.2;

/** φ₁, φ₂ and φ₃ at a z ≤ 0, where φₖ(z) = Σ zⁿ/(n + k)!. @param {number} z */
function phiFunctions(z) {
  if (z < -1) {
    const phi1 = Math.expm1(z) / z;
    const phi2 = (phi1 - 1) / z;
    return [phi1, phi2, (phi2 - 1 / 2) / z];
  }
  // Near 0 those differences cancel. So φ₃ comes from its series, and the others from φ₃.
  let series = 1;
  for (let n = 16; n > 3; n--) series = 1 + (series * z) / n;
  const phi2 = 1 / 2 + (z * series) / 6;
  return [1 + z * phi2, phi2, series / 6];
}

/** The longest substep up to `wanted`, of which a whole number make up the share `left`.
 * @param {number} left @param {number} wanted */
function evenShare(left, wanted) {
  return left / Math.max(Math.ceil(left / wanted - 1e-9), 1);
}

export class Stepper {
  /** The length that the next substep is to have. */
  wanted = 1;
  /** The duration of the substep for which `phi` holds; 0 before the first. */
  tabulated = 0;

  /** @param {import("./equation.js").Equation} equation @param {number} longest Of a substep. */
  constructor(equation, longest) {
    this.equation = equation;
    this.longest = longest;
    // The exponential method's estimate of its error can miss a layer in time.
    this.tolerance = equation.fluid.tolerance / (equation.isExponential ? 4 : 1);
    /** N₁ to N₅. */
    this.rates = zeroArrays(5, equation.size);
    /** φ₁ and φ₂ for half a substep, and φ₁ to φ₃ for a whole one. */
    this.phi = zeroArrays(5, equation.size);
    this.stage = new Float64Array(equation.size);
  }

  /** @param {number} h */
  tabulatePhi(h) {
    const { decay, isExponential } = this.equation;
    if (h === this.tabulated || (this.tabulated > 0 && !isExponential)) return;
    this.tabulated = h;
    const [half1, half2, phi1, phi2, phi3] = this.phi;
    for (let n = 0; n < decay.length; n++) {
      [half1[n], half2[n]] = phiFunctions((-h * decay[n]) / 2);
      [phi1[n], phi2[n], phi3[n]] = phiFunctions(-h * decay[n]);
    }
  }

  /** From N₁, computes the state after the time h into `stage`, and its rate into N₅.
   * Gives the error, relative to the flow's size. @param {Float64Array} a @param {number} h */
  trySubstep(a, h) {
    const { equation, stage } = this;
    const { decay, weights } = equation;
    const [n1, n2, n3, n4, n5] = this.rates;
    this.tabulatePhi(h);
    const [half1, half2, phi1, phi2, phi3] = this.phi;

    for (let n = 0; n < a.length; n++) {
      stage[n] = a[n] + (h / 2) * half1[n] * (n1[n] - decay[n] * a[n]);
    }
    equation.writeRate(stage, n2);
    for (let n = 0; n < a.length; n++) stage[n] += h * half2[n] * (n2[n] - n1[n]);
    equation.writeRate(stage, n3);
    for (let n = 0; n < a.length; n++) {
      stage[n] = a[n] + h * (phi1[n] * (n1[n] - decay[n] * a[n]) + 2 * phi2[n] * (n3[n] - n1[n]));
    }
    equation.writeRate(stage, n4);
    for (let n = 0; n < a.length; n++) {
      const d = 2 * (n2[n] + n3[n]) - 3 * n1[n] - n4[n];
      const e = 4 * (n1[n] - n2[n] - n3[n] + n4[n]);
      stage[n] = a[n] + h * (phi1[n] * (n1[n] - decay[n] * a[n]) + phi2[n] * d + phi3[n] * e);
    }
    equation.writeRate(stage, n5);

    let squaredGap = 0;
    for (let n = 0; n < a.length; n++) {
      squaredGap += weights[n] * ((4 * phi3[n] - phi2[n]) * (n4[n] - n5[n])) ** 2;
    }
    return h * Math.sqrt(squaredGap / (equation.squaredNorm(stage) + 1e-300));
  }

  /** Moves a state on by the step that the equation has begun. Says whether it got there.
   * @param {Float64Array} state @param {number} mostTries */
  step(state, mostTries) {
    const { equation, rates, longest } = this;
    equation.writeRate(state, rates[0]);
    let left = 1;
    for (let tries = 0; left > 0; tries++) {
      if (tries >= mostTries) return false;
      const share = evenShare(left, Math.min(this.wanted, longest));
      const error = this.trySubstep(state, share * equation.fluid.tau);
      const ratio = error / (this.tolerance * share + 2 * Number.EPSILON);
      const factor = Math.min(SAFETY / (ratio + 1e-9) ** 0.25, MOST_GROWTH);
      this.wanted = share * (factor > MOST_SHRINKING ? factor : MOST_SHRINKING); // NaN too
      if (ratio <= 1) {
        state.set(this.stage);
        rates[0].set(rates[4]);
        left -= share;
      }
    }
    return true;
  }
}
