// What views/player/live/ builds for the solver, and the messages that a worker takes and gives.
//
// Matrices are square, and flat. Coefficients and loads are (class, j, i), where the four classes
// are even or odd in x and in y. A flow has one part u, or u and its small scales η.

/** left · M · rightᵀ, where M is the input of the number `source`. Null is the identity. */
interface MatrixProduct {
  source: number;
  left: Float64Array | null;
  right: Float64Array | null;
}

/** A side × side matrix: the sum of some products, times any weights entry by entry. */
interface Sum {
  side: number;
  products: MatrixProduct[];
  weights: Float64Array | null;
}

interface BasisRecipe {
  periodic: boolean;
  /** Along a side of a picture. */
  pixels: number;
  /** Along a side of the grid. They are symmetric about ½. */
  points: Float64Array;
  /** The diagonal of the mass matrix; 0 where an entry has no function. */
  mass: Float64Array;
  /** The diagonal part of −Δ; `bending` gives the load of the rest. */
  damping: Float64Array;
  bending?: Sum[];
  /** The largest eigenvalue of −Δ, and how far the classical method is stable. */
  fastest: number;
  stable: number;
  /** Of a rate of the exponential method, in rates of the classical one. */
  exponentialCost: number;
  /** Between walls: the eigenvalues of −Δ, and each class's eigenvectors as columns. Those of the
   * third class are left out: they mirror those of the second in the diagonal. */
  stokes?: { rates: Float64Array; shapes: Float32Array[] };
  toSeries: Sum;
  fromSeries: Sum[];
  /** For u and v: from the classes to the even and odd parts on the grid. */
  toVelocity: Sum[][];
  /** For f₁ and f₂, and for T₁₁ − T₂₂, T₁₂ and T₂₁: from their even and odd parts to a load. */
  fromForce: Sum[][];
  fromStress: Sum[][];
  /** Of a lid of speed 1. `viscous` and `overlap` are (∇u, ∇v) and (u, v) of its velocity. */
  lift: {
    psi: Float64Array;
    velocity: Float64Array[];
    viscous: Float64Array;
    overlap: Float64Array;
    leastSquaredNorm: number;
  };
  /** The share of each coefficient in the series that counts as a ripple. */
  roughness: Float32Array;
  levels: FilmData["levels"];
}

interface FluidRecipe {
  tau: number;
  tolerance: number;
  /** The tries that a step may take beyond four times the expected ones. */
  spareTries: number;
  advects: boolean;
  drag: number;
  hyperviscosity: number;
  lid: number;
  /** The load of a steady force. */
  forcing: Float64Array | null;
}

/** One component of all fields of a noise: as products of a column of `left` and one of `right`,
 * or as single entries. `motions` has the Brownian motion of each. */
type Source = { motions: Int32Array } & (
  | { left: Float32Array; right: Float32Array }
  | { places: Int32Array; values: Float32Array }
);

/** A noise of amplitude 1. The kinds are those of spectral/pointwise.py. The last of the `stages`
 * gives a load if it is added or paired, and else G, and for deformed also M, on the grid. */
interface TermRecipe {
  kind: "added" | "pushed" | "carried" | "deformed" | "paired";
  isIto: boolean;
  relaxation: number;
  /** The functions a side of the sources. */
  side: number;
  sources: Source[];
  stages: Sum[][];
  /** A part of G that has no Brownian motion, and goes with the amplitude's square. */
  steady?: Float64Array[];
}

interface NoiseRecipe {
  /** Null if only Python can take this flow's steps. */
  term: TermRecipe | null;
  motions: number;
  /** The a of noise/matched.py, or 0 for plain straight lines. */
  overshoot: number;
  parts: number;
  /** Those that a step is expected to need for the flow's motion. */
  substeps: { calm: number; perAmplitude: number };
  /** For tracers: the stream function that goes with `steady`, and the noise's own motion. */
  drift: Float64Array | null;
  stirring: Stirring | null;
}

/** Some steps of one flow. A recipe that is left out is that of the last job. */
interface Job {
  basis?: BasisRecipe;
  fluid?: FluidRecipe;
  noise?: NoiseRecipe;
  amplitude: number;
  viscosity: number;
  /** The stream function of each part, in the series. */
  psi: Float64Array[];
  /** The visitor's drags, each x₀, y₀, x₁, y₁, which push the flow before the first step. */
  strokes: number[][];
  /** The Δβ of each step. */
  increments: Float64Array[];
}

/** A flow after the strokes, and then after each step. It is null if the flow has run away. */
type Stretch = { psi: Float64Array[][]; energy: number[] } | null;
