// At every frame, notes each picture that is not marked as old, with what the controls say then.
// test_random_changes.py runs it.
() => {
  const $ = (selector) => document.querySelector(selector);
  const { player } = $(".player");
  const isMarked = (place) =>
    $(`[data-place=${place}]`).matches(".old, .awaiting *, .page:has(.is-dragged) *");
  const model = (name) => $(`[data-plot=${name}]`)?.plot.view?.model;

  /** The last time that has a value, and that value. */
  function lastPoint(times, values) {
    const k = values.findLastIndex(Number.isFinite);
    return k < 0 ? null : [times[k], values[k]];
  }

  const pictures = {
    flows: () =>
      player.stage.panels.map(({ data: { name, energy, pinned } }) => ({
        noise: name,
        point: energy ? lastPoint(energy.times, energy.mean) : null,
        hasPin: Boolean(pinned),
      })),
    chart: () =>
      model("chart")
        ?.renderers.map(({ data_source: { data } }) => data)
        .filter((data) => data.energy)
        .map((data) => lastPoint(data.time, data.energy)),
    densities: () =>
      model("density_u") && {
        title: $("[data-place=densities] .heading b").textContent,
        spikes: model("density_u").renderers[0].data_source.data.xs.map((xs) => xs[0]),
      },
  };

  window.sightings = new Set();
  function look() {
    const controls = {
      viscosity: $(".is-slider[data-name=viscosity] span").textContent.split(" ")[1],
      amplitude: $(".is-slider[data-name=amplitude] span").textContent.split(" ")[1],
      noises: [...document.querySelectorAll("[data-name=noises] :checked")].map((box) => box.value),
      probe: player.view.probe,
    };
    for (const [place, describe] of Object.entries(pictures)) {
      const picture = $("[data-tab=explore]").hidden || isMarked(place) ? null : describe();
      if (picture) window.sightings.add(JSON.stringify({ place, controls, picture }));
    }
    requestAnimationFrame(look);
  }
  look();
};
