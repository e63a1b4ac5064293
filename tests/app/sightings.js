// At every frame, notes each picture that is not marked as old, with what the controls say then.
// test_random_changes.py runs it.
() => {
  const $ = (selector) => document.querySelector(selector);
  const { player } = $(".player");
  // The test has set the delay of the dimming to 0.
  const isMarked = (place) =>
    getComputedStyle($(`[data-place=${place}] :is(.row, [data-row])`)).opacity < 0.5;
  const model = (name) => $(`[data-plot=${name}]`)?.plot.view?.model;

  /** The last time that has a value, and that value. */
  function lastPoint(times, values) {
    const k = values.findLastIndex(Number.isFinite);
    return k < 0 ? null : [times[k], values[k]];
  }

  /** The texts in each column of the budget's panels, from the top down. */
  function budgetColumns() {
    const columns = [];
    for (let k = 0; model(`budget_${k}`); k++) {
      const { run, term, text } = model(`budget_${k}`).renderers.at(-1).data_source.data;
      const labels = [...text.keys()].sort((a, b) => term[b] - term[a]);
      for (const x of [...new Set(run)].sort())
        columns.push(labels.filter((n) => run[n] === x).map((n) => text[n]));
    }
    return columns;
  }

  const pictures = {
    flows: () => ({
      field: player.film.rows[0].label,
      panels: player.stage.panels.map(({ data: { name, energy } }) => ({
        noise: name,
        point: energy ? lastPoint(energy.times, energy.mean) : null,
      })),
    }),
    chart() {
      const heading = $("[data-place=chart] .heading")?.textContent;
      const plots = [...document.querySelectorAll("[data-place=chart] .plot")];
      if (plots.some(({ plot }) => !plot.view)) return null; // a panel is still to be drawn
      if (model("budget_0")) return { heading, columns: budgetColumns() };
      return (
        model("chart") && {
          hasPin: heading.includes("pinned"),
          points: model("chart")
            .renderers.map(({ data_source: { data } }) => data)
            .filter((data) => data.energy)
            .map((data) => lastPoint(data.time, data.energy)),
        }
      );
    },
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
      field: $("[data-name=field] select").selectedOptions[0].label,
      chart: $("[data-name=chart] select").value,
      hasPin: Boolean($("[data-name=unpin]")),
    };
    for (const [place, describe] of Object.entries(pictures)) {
      const picture = $("[data-tab=explore]").hidden || isMarked(place) ? null : describe();
      if (picture) window.sightings.add(JSON.stringify({ place, controls, picture }));
    }
    requestAnimationFrame(look);
  }
  look();
};
