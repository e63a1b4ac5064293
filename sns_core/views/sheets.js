// Gives Bokeh the style sheets that notebook.py has sent, in place of their addresses.
(function patch() {
  /** @type {Record<string, string>} The text of each sheet. notebook.py fills this in. */
  const sheets = /* SHEETS */ {};
  const model = /** @type {any} */ (window).Bokeh?.Models?.ImportedStyleSheet?.prototype;
  if (!model) {
    setTimeout(patch, 5); // Bokeh has not loaded yet
    return;
  }
  // `underlying` makes the browser's style sheet from `this.url`.
  const original = model.underlying;
  model.underlying = function () {
    const name = this.url.split("/dist/")[1]?.split("?")[0];
    const text = sheets[name];
    if (text === undefined) return original.call(this);
    return original.call({ url: `data:text/css,${encodeURIComponent(text)}` });
  };
})();
