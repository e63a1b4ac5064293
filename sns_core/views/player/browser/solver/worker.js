// The script of a Web Worker, which answers each job with its stretch of one flow.

import { Solver } from "./solver.js";

const solver = new Solver();
addEventListener("message", ({ data }) => postMessage(solver.advance(data)));
