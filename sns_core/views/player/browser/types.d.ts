// The header of film data, as film_data.py writes it, once film_data.js has put the arrays in;
// and the types that the player's modules share.

/** The left and bottom edges and the side of a square in the box. */
type Zoom = [number, number, number];
type Point = [number, number];

/** The frames of one field. `FilmData.clip` in film_data.py says how they are coded. */
interface Clip {
  /** The first three are coefficients: of a stream function, a scalar, and a scalar's square.
   * The others are nodal values: of u, v and ψ, and of a scalar on elements of either degree. */
  kind: "stream" | "series" | "root" | "velocity" | "quadratic" | "linear";
  /** The number of coefficients or nodes along one axis. */
  side: number;
  /** The number of points along each axis on which the field is sampled. */
  pixels: number;
  periodic: boolean;
  times: Float64Array;
  numbers: Int16Array | Float32Array;
  ofFrame: Float32Array;
  ofPlace: Float32Array;
  /** For each frame, the size of ψ below which a streamline would show only truncation errors. */
  ripples: Float32Array;
  /** Of a live flow: the `numbers` of the clip whose last frame is this one's first. */
  follows?: Int16Array | Float32Array;
}

/** A noise that carries the fluid, as `Stirring` in views/geometry/overlays.py. */
interface Stirring {
  tiles: number;
  fineness: number;
  /** (motion, term, 5); empty if there are shapes. */
  waves: Float32Array;
  side: number;
  /** (shape, component, y, x), on side × side points of one tile. */
  shapes: Float32Array;
  times: Float64Array;
  /** (step, tile, shape) */
  increments: Float32Array;
}

/** A colour bar from `low` to `top`. It is linear up to about `knee`, and logarithmic beyond. */
interface Scale {
  low: number;
  top: number;
  knee: number;
  ticks: number[];
}

interface Energy {
  times: Float64Array;
  mean: Float32Array;
  error: Float32Array;
  paths: Float32Array;
  median?: Float32Array;
}

/** A panel that has nothing to show yet has only the first five of these. */
interface PanelData {
  name: string;
  label: string;
  gist: string;
  colour: string;
  /** Why this noise cannot run, if it cannot. */
  refusal: string;
  scale?: Scale;
  palette?: Uint8Array;
  lid?: number;
  lattice?: Float32Array | null;
  energy?: Energy;
  failed?: number;
  /** The field that is shown. */
  clip?: Clip;
  /** The pinned run's flow, at times that `clip` has too. */
  pinned?: Clip;
  /** The flow that carries tracers and dye. */
  flow?: Clip;
  stirring?: Stirring | null;
}

interface Row {
  label: string;
  quantity: string;
  panels: PanelData[];
}

interface FilmData {
  rows: Row[];
  /** Whether the panels of a row have one colour bar. */
  shared: boolean;
  /** The text of a panel that has nothing to show. */
  placeholder: string;
  /** Whether this has only the frame on show, until the whole film arrives. */
  isStill?: boolean;
  start: number;
  /** The time up to which all panels have frames. */
  reached: number;
  end: number;
  /** How much of the flow's time is played in a second. */
  rate: number;
  /** The time by which the clock's decimals go, if that is not the film's length. */
  clockSpan?: number;
  /** Of streamlines, as shares of the extremes of ψ. */
  levels: { main: number[]; eddies: number[] };
}

/** What all panels show: one time, one square, and the probe if the player has one. */
interface View {
  time: number;
  zoom: Zoom;
  probe: Point | null;
  tracers: boolean;
}

/** Fields on a grid of pixels, by rows from the bottom. A scalar has only `a`. */
interface Grids {
  /** The scalar, or u. */
  a: Float32Array;
  v?: Float32Array;
  psi?: Float32Array;
  ripple: number;
}

/** What the page knows of a noise's late energy: its value once the run is complete, and what the
 * resolution check says of it, in a word, in a line and in detail. */
interface Verdict {
  late?: { mean: number; error: number | null };
  word: string;
  short: string;
  long: string;
}
