"""A page for each preset, with a film that needs no Python; and the film on the first screen."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from sns_app.state.link import PageState
from sns_core import Experiment, ResultWarning, compare, convergence, plots, run
from sns_core.analysis.stats.overview import overviews
from sns_core.settings.presets import PRESETS, study_settings
from sns_core.views.charts.energy import energy_chart
from sns_core.views.charts.flow import Stills
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.matplotlib import render
from sns_core.views.player.film_files import page_of, with_replays

from .. import ROOT

FIRST_PATHS = 32  # of the paper's 1000
_TEMPLATES = ROOT / "docs" / "site" / "templates"


class Exhibit(NamedTuple):
    """`chart` is a Matplotlib figure, and `remark` says how the film differs from the preset."""

    show: FlowLayout
    chart: Any
    remark: str = ""


def _programme(result: Any, fields: tuple[str, ...], pinned: Any = None) -> FlowLayout:
    runs, pins = overviews(result), {} if pinned is None else overviews(pinned)
    return with_replays(FlowLayout(list(runs), fields, 0, True, False, runs, pins=pins))


def _comparison(state: PageState) -> Exhibit:
    e, view = state.experiment, state.view
    paths = FIRST_PATHS if state.preset == "paper" else e.samples
    result = compare(e.replace(samples=paths), noises=view.noises)
    show = _programme(result, view.fields, view.pin and compare(view.pin, noises=view.noises))
    if view.chart == "energy":
        chart = render(energy_chart(show.runs, show.pins, True), (8, 3.8))
    else:
        chart = getattr(plots, view.chart)(result)
    return Exhibit(show, chart, f"These are its first {paths} paths." * (paths < e.samples))


def _study(state: PageState) -> Exhibit:
    problem, schemes = state.view.benchmark, state.view.schemes
    settings = study_settings(problem)
    studies = [convergence(problem, scheme=scheme, **settings) for scheme in schemes]
    settings = settings | {"steps": settings["steps"][-1], "samples": 1}
    settings.pop("reference", None)
    path = run(Experiment(problem=problem, scheme=schemes[-1], **settings))
    remark = f"The film is one path of `{problem}`, at the study's finest step."
    return Exhibit(_programme(path, ("path",)), plots.convergence(*studies), remark)


def _write_film(show: FlowLayout, file: Path) -> None:
    """With the site's own style sheet after the player's."""
    link = (_TEMPLATES / "film_head.html").read_text("utf-8")
    page = page_of(show).replace("<body", f'{link}<body id="{file.stem}"', 1)
    file.write_text(page, "utf-8")


def write_gallery(source: Path) -> None:
    """Into the folders gallery and static/films of Sphinx's source."""
    pages, films = source / "gallery", source / "static" / "films"
    for folder in (pages, films):
        folder.mkdir()
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_TEMPLATES))
    for name, preset in PRESETS.items():
        print(f"Computing {name}", flush=True)
        state = PageState.of_preset(name)
        with warnings.catch_warnings(record=True, action="always") as warned:
            show, chart, remark = (_study if "benchmark" in preset.view else _comparison)(state)
        cautions = dict.fromkeys(str(w.message) for w in warned if w.category is ResultWarning)
        _write_film(show, films / f"{name}.html")
        chart.savefig(pages / f"{name}_chart.png", dpi=130)
        last = next(iter(show.runs.values())).snapshots[-1]
        time = state.view.time or last
        panel = Stills(show).panel(show.fields[-1], _face(name, show), time, 0)
        figure: Any = render(panel, (2.6, 2.6))
        figure.axes[0].set_title("")
        for bar in figure.axes[0].child_axes:
            bar.set_visible(False)
        figure.savefig(pages / f"{name}.png", dpi=130, bbox_inches="tight", pad_inches=0)
        words = {"name": name, "preset": preset, "remark": remark, "cautions": cautions}
        page = templates.get_template("preset.md").render(link=state.to_search(), **words)
        (pages / f"{name}.md").write_text(page, "utf-8")
    index = templates.get_template("gallery.md").render(presets=PRESETS)
    (pages / "index.md").write_text(index, "utf-8")
    opening = PageState.of_preset("three_noises")
    late = compare(opening.experiment, noises=opening.view.noises[1:]).sel(snapshot=slice(10, None))
    _write_film(_programme(late, ("path",)), films / "first_screen.html")


def _face(name: str, show: FlowLayout) -> str:
    """The noise on a preset's card. Presets that share a run get different ones."""
    own = {"three_noises": "additive", "long_times": "multiplicative", "spectrum": "additive"}
    return own.get(name, show.noises[-1])
