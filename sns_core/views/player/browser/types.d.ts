// A reel's header, as views/reel.py writes it, once film_data.js has put the arrays in.

type Numbers = Float32Array | Float64Array;
/** The left and bottom edges and the side of a square in the box. */
type Zoom = [number, number, number];
type Point = [number, number];

interface Clip {
  kind: "stream" | "series" | "root" | "velocity" | "quadratic" | "linear";
  side: number;
  periodic: boolean;
  times: Float64Array;
  numbers: Int16Array | Float32Array;
  ofFrame: Float32Array;
  ofPlace: Float32Array;
  ripples: Float32Array;
}

interface Stirring {
  tiles: number;
  side: number;
  shapes: Float32Array;
  times: Float64Array;
  increments: Float32Array;
}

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

/** A panel that has nothing to show yet has only its first four. */
interface PanelData {
  name: string;
  label: string;
  gist: string;
  colour: string;
  scale?: Scale;
  palette?: Uint8Array;
  lid?: number;
  lattice?: Float32Array | null;
  energy?: Energy;
  failed?: number;
  clip?: Clip;
  pinned?: Clip;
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
  shared: boolean;
  placeholder: string;
  start: number;
  reached: number;
  end: number;
  /** The flow's time in a second. */
  rate: number;
  pixels: number;
  levels: { main: number[]; eddies: number[] };
}

/** Fields on a grid of pixels, by rows from the bottom. A scalar has only `a`. */
interface Grids {
  /** The scalar, or u. */
  a: Float32Array;
  v?: Float32Array;
  psi?: Float32Array;
  ripple: number;
}

/** What the resolution check says of a noise: a word, a line, and the details. */
type Verdict = [string, string, string];
