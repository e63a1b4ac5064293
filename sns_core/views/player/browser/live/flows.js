// One path for each noise, without end, whose settings may change as it runs.

import { drivingIncrements, Increments } from "./brownian.js";
import { SolverThread } from "./threads.js";

/** The recipes of the noises that have a flow, by name. @param {LiveSetup} setup */
export function runningNoises({ panels, variant }) {
  const names = panels.filter(({ name, refusal }) => !refusal && name in variant.noises);
  return new Map(names.map(({ name }) => [name, variant.noises[name]]));
}

/** Whether some flow's steps need Python. @param {LiveSetup} setup */
export function needsServer(setup) {
  return [...runningNoises(setup).values()].some(({ term }) => !term);
}

/** All noises get the same Brownian increments, and the same strokes. */
export class LiveFlows {
  time = 0;
  /** Where each flow has come to. One without an entry begins at the problem's start.
   * @type {Map<string, Float64Array[]>} */
  psi = new Map();
  /** @type {Map<string, SolverThread>} */
  threads = new Map();
  /** The Δβ of the last step. @type {Float64Array} */
  lastStep = new Float64Array(0);
  /** How often work has been abandoned. */
  abandoned = 0;

  /** @param {number} seed @param {ServerSteps} [serverSteps] */
  constructor(seed, serverSteps) {
    this.increments = new Increments(seed);
    this.serverSteps = serverSteps;
  }

  /** The next steps of all flows. One that runs away begins again in the next call.
   * Steps that were abandoned give null, or never end.
   * @param {LiveSetup} setup @param {number} steps @param {number[][]} strokes
   * @returns {Promise<Stretches | null>} */
  async advance(setup, steps, strokes) {
    const { fluid, correlationTime } = setup.flow;
    const noises = runningNoises(setup);
    for (const [name, thread] of this.threads) {
      if (noises.has(name)) continue;
      thread.close();
      this.threads.delete(name);
    }
    const motions = Math.max(...[...noises.values()].map((noise) => noise.motions));
    const drawn = Array.from({ length: steps }, () =>
      this.increments.next(motions, fluid.tau, correlationTime),
    );
    const increments = new Map(
      [...noises].map(([name, noise]) => [name, drivingIncrements(noise, drawn, this.lastStep)]),
    );
    const jobs = [...increments].map(([name, own]) => this.advanceOne(setup, name, own, strokes));
    const { abandoned } = this;
    await Promise.allSettled(jobs); // a thread must be free again, whichever job fails
    if (abandoned !== this.abandoned) return null;
    const stretches = await Promise.all(jobs);

    const flows = new Map([...noises.keys()].map((name, k) => [name, stretches[k]]));
    this.psi = new Map();
    for (const [name, stretch] of flows) {
      if (stretch) this.psi.set(name, stretch.psi[steps]);
    }
    const times = Float64Array.from({ length: steps + 1 }, (_, n) => this.time + n * fluid.tau);
    this.time = times[steps];
    this.lastStep = drawn[steps - 1];
    return { setup, times, increments, flows, isStirred: strokes.length > 0 };
  }

  /** @param {LiveSetup} setup @param {string} name @param {Float64Array[]} increments
   * @param {number[][]} strokes */
  async advanceOne({ basis, flow, variant, amplitude, viscosity }, name, increments, strokes) {
    const noise = variant.noises[name];
    const thread = this.threads.get(name) ?? new SolverThread();
    this.threads.set(name, thread);
    // Small scales begin at rest, also in a flow that had none before.
    const [large, small] = this.psi.get(name) ?? [flow.start];
    const psi = noise.parts > 1 ? [large, small ?? new Float64Array(large.length)] : [large];
    const job = { basis, fluid: flow.fluid, noise, amplitude, viscosity, psi, strokes };
    if (noise.term) return thread.advance({ ...job, increments });

    const pushed = await thread.advance({ ...job, increments: [] });
    if (!pushed || !this.serverSteps) return null;
    return this.serverSteps(
      name,
      pushed.psi[0],
      increments,
      Math.round(this.time / flow.fluid.tau),
    );
  }

  /** Ends all threads at once. The flows stay where they were before the steps under way. */
  abandon() {
    this.abandoned++;
    for (const thread of this.threads.values()) thread.close();
    this.threads.clear();
  }
}
