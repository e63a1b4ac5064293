// What the server sends, and the little of Panel and Bokeh that the page's scripts touch.

interface BridgeModel {
  on(
    event: "msg:custom",
    callback: (message: { text: string; content?: ArrayBuffer }) => void,
  ): void;
  send_msg(question: string): void;
}

/** An answer of connection/visit.py. Which parts it has depends on its lane. */
interface Answer {
  lane: string;
  error?: string;
  parts?: Partial<Parts>;
  /** Seconds after which the screen may have changed by itself. */
  again?: number | null;
  /** The bytes of a whole parcel. An answer without it has no piece. */
  size?: number;
  of?: string;
  name?: string;
  level?: number;
  content?: ArrayBuffer;
}

/** As `Offer` in pictures/shared.py, with the names of its drawings. */
interface Offer {
  of: string;
  names: string[];
  isAwaited: boolean;
}

/** As `Screen` in tabs/screen.py. A tab's own parts stay as they were while it is hidden. */
interface Parts {
  tab: string;
  address: { search: string; action: "keep" | "push" | "replace"; number: number };
  /** How often the whole state has been replaced. */
  openings: number;
  hasRefusedSettings: boolean;
  grid: { rows: number; columns: number };
  choices: Choices;
  verdicts?: Record<string, Verdict>;
  downloads?: { label: string; obstacle: string }[];
  /** False if no flow can run. */
  live?: LiveValues | false;
  [html: `html.${string}`]: string | undefined;
  [controls: `controls.${string}`]: Control[] | undefined;
  [offer: `offer.${string}`]: Offer | undefined;
}

/** As tabs/live.py has them. */
interface LiveValues {
  choice: LiveChoice;
  startName: string;
  /** Whether the recipe of the flows holds for this viscosity alone. */
  readsViscosity: boolean;
  remark: string;
}

/** What the visitor chooses in a player. A time of null follows the computation. */
interface Choices {
  time: number | null;
  probe: Point;
  zoom: Zoom;
}

interface ControlOption {
  value: string;
  label: string;
  isDisabled?: boolean;
  isTicked?: boolean;
  colour?: string;
}

/** As controls/kinds.py makes it. A control has only those parts that its kind uses. */
interface Control {
  kind: "menu" | "ticks" | "slider" | "switch" | "text" | "number" | "button";
  name: string;
  label: string;
  hint: string;
  value: string;
  options: ControlOption[];
  stop: number;
  sendsAtOnce: boolean;
  isOn: boolean;
  placeholder: string;
  most: number;
  isEnabled: boolean;
  isMain: boolean;
}

/** As pictures/embedding.py makes it. `numbers` take the place of the example data in `item`. */
interface Plot {
  name: string;
  row: string;
  item: string;
  /** The least width and height, in pixels, of a budget's panel. */
  size?: [number, number];
  numbers?: {
    layers: Record<string, unknown[]>[];
    title: string;
    xlim: [number, number];
    ylim: [number, number];
  };
}

interface ChartPicture {
  plots: Plot[];
  above: string;
  below: string;
  isOverTime?: boolean;
}

interface BokehRange {
  setv(ends: { start: number; end: number }): void;
}

interface BokehPlotView {
  model: {
    name: string;
    document: { clear(): void };
    title: { text: string } | null;
    below: { bounds: [number, number] }[];
    x_range: BokehRange;
    y_range: BokehRange;
    renderers: { data_source: { data: Record<string, unknown[]> } }[];
  };
  frame: {
    bbox: { left: number; right: number; top: number; height: number };
    x_scale: { compute(x: number): number };
  };
  ready: Promise<void>;
  repainted: { connect(callback: () => void): void };
  remove(): void;
}

declare const Bokeh: {
  documents: object[];
  embed: { embed_item(item: object, place: HTMLElement): Promise<{ roots: BokehPlotView[] }> };
};
