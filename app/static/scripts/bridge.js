// The script of Bridge in connection/component.py. It hands Panel's model to main.js.

/** @param {{model: BridgeModel}} rendering */
export function render({ model }) {
  dispatchEvent(new CustomEvent("sns-bridge", { detail: model }));
}
