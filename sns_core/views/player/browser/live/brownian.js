// The increments that drive live flows: seeded, and coloured as in noise/coloured.py.

export class Increments {
  /** Where a coloured noise has come to, for each motion. */
  z = new Float64Array(0);

  /** @param {number} seed */
  constructor(seed) {
    this.counter = seed | 0;
  }

  /** A number in (0, 1): a Weyl sequence, scrambled by the last step of MurmurHash3. */
  uniform() {
    this.counter = (this.counter + 0x9e3779b9) | 0;
    let bits = Math.imul(this.counter ^ (this.counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  }

  /** A standard normal number, by Box and Muller's method. */
  normal() {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** The Δβ of the next step; or with a correlation time θ, its ∫z dt.
   * @param {number} motions @param {number} tau @param {number} theta */
  next(motions, tau, theta) {
    const white = Float64Array.from({ length: motions }, () => Math.sqrt(tau) * this.normal());
    if (theta === 0) return white;
    if (this.z.length !== motions) this.z = new Float64Array(motions);
    const forgotten = -Math.expm1(-tau / theta);
    return white.map((increment, k) => {
      const change = (increment / tau - this.z[k]) * forgotten;
      this.z[k] += change;
      return increment - theta * change;
    });
  }
}

/** The increments that drive one noise: those of its own motions, matched as in noise/matched.py.
 * @param {NoiseRecipe} noise @param {Float64Array[]} steps @param {Float64Array} before The last step's. */
export function drivingIncrements({ motions, overshoot }, steps, before) {
  return steps.map((step, n) => {
    const last = n > 0 ? steps[n - 1] : before;
    return step.slice(0, motions).map((now, k) => now + overshoot * (now - (last[k] ?? 0)));
  });
}
