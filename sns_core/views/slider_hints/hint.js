// Shows the hint under a view while its sliders have moved, and the kernel has sent no picture.
// Every such view holds this script, so its names stay inside a block.
{
  const PATIENCE = 2000; // ms for the kernel to answer a slider
  const LOOK_AGAIN = 200; // ms between two looks for a view that Bokeh has yet to make

  /** Where the sliders of a Bokeh document stand, as one text. @param {any} view */
  const positions = (view) =>
    [...view.all_models]
      .filter((model) => model.type.endsWith("Slider"))
      .map((slider) => slider.value)
      .join();

  /** Whether a change of a Bokeh document is one that the kernel makes to redraw.
   * @param {any} change */
  const isRedrawing = ({ model, attr }) =>
    attr === "data" || (attr === "text" && model.type === "Title");

  class SliderHint extends HTMLElement {
    watching = false;

    connectedCallback() {
      if (this.watching || !this.isConnected) return;
      this.hidden = true;
      const views = /** @type {any} */ (window).Bokeh?.documents ?? [];
      const view = views.findLast((/** @type {any} */ one) =>
        one.get_model_by_id(this.dataset.view),
      );
      if (view) this.watch(view);
      else setTimeout(() => this.connectedCallback(), LOOK_AGAIN);
    }

    /** Follows the changes of the view's Bokeh document. @param {any} view */
    watch(view) {
      this.watching = true;
      let drawnAt = positions(view);
      let timer = 0;
      const compare = () => {
        this.hidden = positions(view) === drawnAt;
      };
      view.on_change((/** @type {any} */ change) => {
        if (isRedrawing(change)) {
          drawnAt = positions(view);
          clearTimeout(timer);
          timer = 0;
          this.hidden = true;
        } else if (change.attr === "value" && !timer) {
          timer = window.setTimeout(() => {
            timer = 0;
            compare();
          }, PATIENCE);
        }
      });
    }
  }

  if (!customElements.get("sns-slider-hint")) customElements.define("sns-slider-hint", SliderHint);
}
