// What Panel gives to a component's `render`. The attributes are the Python class's parameters.

interface Model<Message> {
  markup: string;
  on(event: "msg:custom", callback: (message: Message) => void): void;
  on(event: string | string[], callback: () => void): void;
  send_msg(message: unknown): void;
  get_child(name: "widgets"): HTMLElement[];
  get_child(name: string): HTMLElement;
}

interface Rendering<Parameters, Message = never> {
  model: Model<Message> & Parameters;
  el: HTMLElement;
  view: { compute_layout(): void };
}

/** What the scripts of PageFrame get. */
type FrameRendering = Rendering<
  {
    tab: string;
    badge: string;
    opening: string;
    address: { search?: string; entry?: boolean };
    visited: object;
  },
  string
>;

/** The little of a Bokeh document that the player touches. */
interface BokehDocument {
  get_model_by_name(name: string): { location: number } | null;
}
