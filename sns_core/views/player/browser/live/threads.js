// Runs a `Solver` in a Web Worker; or in the page itself, where that allows no workers.

import { find } from "../dom.js";
import { Solver } from "../solver/solver.js";

const RECIPES = /** @type {const} */ (["basis", "fluid", "noise"]);
let solverAddress = "";

/** A new worker with the script in energy.html; or null, if the page's policy forbids one. */
function solverWorker() {
  const script = find(document, ".solver-script").textContent ?? "";
  solverAddress ||= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  try {
    return new Worker(solverAddress);
  } catch {
    return null;
  }
}

/** Takes the jobs of one flow, one at a time. */
export class SolverThread {
  worker = solverWorker();
  /** For when there is no worker. */
  solver = new Solver();
  /** The last job, with all its recipes. @type {Job | null} */
  last = null;

  /** @param {Required<Job>} job @returns {Promise<Stretch>} */
  async advance(job) {
    /** @type {Job} */
    const news = { ...job };
    for (const name of RECIPES) {
      if (this.last?.[name] === job[name]) delete news[name];
    }
    this.last = job;
    const { worker } = this;
    if (!worker) {
      await new Promise((resolve) => setTimeout(resolve)); // so that the page is drawn meanwhile
      return this.solver.advance(news);
    }
    try {
      return await new Promise((resolve, reject) => {
        worker.onmessage = ({ data }) => resolve(data);
        worker.onerror = reject;
        worker.postMessage(news);
      });
    } catch {
      // Most browsers tell only now that it was forbidden. A fault of the solver will come again.
      this.close();
      return this.advance(job);
    }
  }

  close() {
    this.worker?.terminate();
    this.worker = null;
    this.last = null;
  }
}
