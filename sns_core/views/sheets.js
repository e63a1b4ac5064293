// Gives Bokeh the style sheets that notebook.py has sent, in place of their addresses.
(function patch() {
  /** @type {Record<string, string>} */
  const sheets = /* SHEETS */ {};
  const model = /** @type {any} */ (window).Bokeh?.Models?.ImportedStyleSheet?.prototype;
  if (!model) return void setTimeout(patch, 5);
  const fetched = model.underlying;
  model.underlying = function () {
    const text = sheets[this.url.split("/dist/")[1]?.split("?")[0]];
    const own = { url: `data:text/css,${encodeURIComponent(text)}` };
    return fetched.call(text === undefined ? this : own);
  };
})();
