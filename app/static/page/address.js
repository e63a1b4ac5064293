// Keeps the address bar and the page's state in step, for frame.js.

const ADDRESS_REST = 400; // ms; browsers refuse an address that changes much more often

/** Writes each address that the server sends, and tells the server of Back and Forward.
 * @param {FrameRendering} rendering @param {AbortSignal} signal Ends the listening. */
export function followAddress({ model }, signal) {
  let timer = 0;
  let writtenAt = -ADDRESS_REST;

  model.on("address", () => {
    const { search, entry } = model.address;
    function writeAddress() {
      writtenAt = performance.now();
      if (!search) return;
      if (entry) history.pushState(null, "", search);
      else history.replaceState(null, "", search);
    }
    clearTimeout(timer);
    if (entry || performance.now() > writtenAt + ADDRESS_REST) writeAddress();
    else timer = window.setTimeout(writeAddress, ADDRESS_REST);
  });

  function reportVisit() {
    clearTimeout(timer);
    // The time makes this a change, even if the last visit was to the same address.
    model.visited = { search: location.search, at: performance.now() };
  }
  addEventListener("popstate", reportVisit, { signal });
}
