// What views/player/live/flows.py builds, and the types that the modules of live flows share.

/** The noises on one pattern at one scale. */
interface Variant {
  pattern: string;
  label: string;
  /** Null if the pattern has none. `words` say what it means. */
  scale: number | null;
  words: string;
  /** Whether the modes resolve its fields poorly. */
  isDoubtful: boolean;
  outline: Float32Array | null;
  noises: Record<string, NoiseRecipe>;
}

interface FlowRecipe {
  fluid: FluidRecipe;
  /** The stream function at which each flow begins. */
  start: Float64Array;
  seed: number;
  correlationTime: number;
  /** How much of the flow's time is played in a second. */
  rate: number;
  /** Of the field on show. */
  label: string;
  quantity: string;
  palette: Uint8Array;
  variants: Variant[];
}

/** What the visitor chooses without a new recipe. */
interface LiveChoice {
  scale: number;
  amplitude: number;
  viscosity: number;
  /** The words of each panel. One with a refusal has no flow. */
  panels: PanelData[];
  shared: boolean;
  lattice: boolean;
}

/** All that decides the next steps of the live flows. */
interface LiveSetup extends LiveChoice {
  basis: BasisRecipe;
  flow: FlowRecipe;
  variant: Variant;
  /** Flows of another name start again. */
  startName: string;
}

/** Some steps of all flows. */
interface Stretches {
  setup: LiveSetup;
  /** Of the start, and of each step's end. */
  times: Float64Array;
  /** By noise: what has driven it in each step, and its flow. */
  increments: Map<string, Float64Array[]>;
  flows: Map<string, Stretch>;
  /** Whether strokes have changed the flows at their start. */
  isStirred?: boolean;
}

/** Has a server take the steps that need Python. Throws if it does not. */
type ServerSteps = (
  noise: string,
  psi: Float64Array[],
  increments: Float64Array[],
  first: number,
) => Promise<Stretch>;
