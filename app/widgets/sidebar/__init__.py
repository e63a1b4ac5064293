"""The controls of the experiment and of the study. Their ranges and help come from `Experiment`."""

import functools
import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from sns_core.analysis.studies.error_curves import MEASURES
from sns_core.engines import firedrake
from sns_core.noise import COMPARED, NOISES
from sns_core.problems import BENCHMARKS, PROBLEMS, comparable
from sns_core.schemes import SCHEMES, SPECIALISED
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.formats import as_fraction, as_text
from sns_core.settings.presets import PRESETS, resolution
from sns_core.storage.cache import cache_folder, entries

from ...state.link import PageState
from ...state.session import Session

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (7, 12), "size": "small"}
REYNOLDS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
SAMPLES = (1, 8, 16, 32, 64, 128, 256, 512, 1000)
EPSILONS = (0.0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4)
TYPED = ("viscosity", "modes", "cells", "steps", "end_time", "initial_scale", "seed", "tolerance")


def scheme_options(hidden: Collection[Any] = ()) -> dict[str, str]:
    """Labels and names, a user's own schemes included."""
    return {s.label or name: name for name, s in SCHEMES.items() if s not in hidden}


def _slider(session: Session, name: str, stops: Sequence[Any], label: Callable[[Any], str]) -> Any:
    """It snaps to the stops, but its label tells the exact value of a link or a typed number."""
    slider = pmui.IntSlider(
        start=0,
        end=len(stops) - 1,
        show_value=False,
        tooltips=False,
        css_classes=[name],
        **WIDE | {"margin": (0, 18)},
    )
    slider.description = SETTINGS[name].doc
    slider._priority_changes = ["value", "value_throttled"]  # type: ignore[misc]  # or Panel waits 50 ms

    def follow() -> None:
        value = session.value(name)
        value = getattr(session.state.experiment, name) if isinstance(value, str) else value
        gaps = [abs(math.log((stop + 1e-9) / (value + 1e-9))) for stop in stops]
        index = gaps.index(min(gaps))
        if slider.label != label(value):
            with param.edit_constant(slider):
                slider.param.update(value=index, value_throttled=index, label=label(value))

    session.follow(follow)

    def moved(index: int) -> None:
        slider.label = label(stops[index])
        if session.state.view.tab == "live":  # the running flows follow the hand
            session.change(**{name: stops[index]})

    session.on(slider, moved)
    session.on(slider, lambda index: session.change(**{name: stops[index]}), "value_throttled")
    return slider


def _select(session: Session, name: str, label: str, options: Any, **more: Any) -> Any:
    return session.bind(pmui.Select(label=label, options=options, **WIDE | more), name)


def _presets(session: Session) -> Any:
    options = {"Your own settings": "own"} | {
        preset.label: name for name, preset in PRESETS.items()
    }
    select = pmui.Select(label="Preset", options=options, **WIDE)
    session.follow(lambda: select.param.update(value=session.state.preset or "own"))

    def chosen(name: str) -> None:
        own = PageState(session.state.experiment, session.state.view)
        session.open(own if name == "own" else PageState.of_preset(name))

    session.on(select, chosen)
    return select


def _noises(session: Session) -> Any:
    def checkbox(noise: str) -> Any:
        colour = {"&, &.Mui-checked": {"color": NOISES[noise].colour}}
        box = pmui.Checkbox(
            label=NOISES[noise].label, size="small", margin=0, width=118, height=30, sx=colour
        )

        def ticked(on: bool) -> None:
            noises = tuple(
                n for n in NOISES if (on if n == noise else n in session.value("noises"))
            )
            most = NOISES[noise].defaults.get("amplitude", math.inf)
            gentler = (
                {"amplitude": most} if on and session.state.experiment.amplitude > most else {}
            )
            session.change(noises=noises, **gentler)

        session.on(box, ticked)
        box.value = noise in session.value("noises")
        session.follow(lambda: box.param.update(value=noise in session.value("noises")))
        return box

    boxes = functools.cache(checkbox)
    place = pn.Row(width=236, styles={"flex-wrap": "wrap"}, margin=(0, 0, 8, 14))

    def follow() -> None:
        rarer = session.more or not set(session.value("noises")) <= set(COMPARED)
        if len(place) != len(shown := NOISES if rarer else COMPARED):
            place.objects = list(map(boxes, shown))

    session.follow(follow)
    return place


def _scheme(session: Session) -> Any:
    select = pmui.Select(label="Scheme", options=scheme_options(), **WIDE)

    def follow() -> None:
        own = SCHEMES[session.value("scheme")]
        select.options = scheme_options(() if session.more else set(SPECIALISED) - {own})

    session.follow(follow)
    return session.bind(select, "scheme")


def _epsilon(session: Session) -> Any:
    """Only while the two-scale model is shown."""

    def label(epsilon: float) -> str:
        return f"Two-scale ε = {as_fraction(epsilon)}" + ", the limit" * (not epsilon)

    slider = functools.cache(lambda: _slider(session, "epsilon", EPSILONS, label))
    place = pn.Column(sizing_mode="stretch_width")

    def follow() -> None:
        if len(place) != ("two_scale" in session.value("noises")):
            place.objects = [] if len(place) else [slider()]

    session.follow(follow)
    return place


def _quality(session: Session) -> Any:
    switch = pmui.Switch(label="The paper's discretisation", size="small", margin=(4, 0, 4, 20))

    def switched(on: bool) -> None:
        settings = resolution("paper" if on else "spectral", session.state.experiment.problem)
        session.change(**{"scheme": "crank_nicolson"} | settings)

    session.follow(lambda: switch.param.update(value=session.state.quality == "paper"))
    session.on(switch, switched)
    return switch


def _stored(session: Session) -> Any:
    """Runs from Python or the command line. Visitors choose by label, and never name a file."""
    links: dict[str, dict[str, Any]] = {}
    for entry in reversed(entries(cache_folder())):
        description = entry.description() or {}
        settings = description.get("settings", {})
        if (
            entry.kept
            and description.get("kind") == "run"
            and settings.get("problem") in comparable()
        ):
            paths = entry.paths_in_a_row()
            if paths > 1 and len(links) < 30:
                links[f"{paths} paths: {entry.label().removeprefix('run ')}"] = settings | {
                    "samples": paths
                }
    select = pmui.Select(
        label="Open a stored run", options=["", *links], visible=bool(links), **WIDE
    )
    session.on(
        select, lambda label: session.open(*PageState.from_query(links[label])) if label else None
    )
    return select


def _rare(session: Session) -> Any:
    missing = not firedrake.installed()
    engines = {"Native": "native", "Firedrake" + " (not installed)" * missing: "firedrake"}
    engine = _select(session, "engine", "Engine", engines, disabled_options=["firedrake"] * missing)
    typed = [
        session.bind(
            pmui.TextInput(label=name, description=SETTINGS[name].doc, max_length=60, **WIDE),
            name,
            as_fraction if name == "viscosity" else as_text,
        )
        for name in TYPED
    ]
    shapes = list(SETTINGS["shape"].options)
    return pn.Column(
        _select(session, "boundary", "Boundary", {"Walls": "walls", "Torus": "periodic"}),
        _select(
            session, "equation", "Equation", {"Navier-Stokes": "navier_stokes", "Stokes": "stokes"}
        ),
        _select(
            session,
            "calculus",
            "Calculus",
            {"Stratonovich": "stratonovich", "Itô": "ito"},
        ),
        _select(session, "shape", "Shape", shapes, visible=len(shapes) > 1),
        engine,
        _select(
            session,
            "element",
            "Elements",
            {"Taylor-Hood": "taylor_hood", "Scott-Vogelius": "scott_vogelius"},
            disabled_options=["scott_vogelius"] * missing,
        ),
        *typed,
        _stored(session),
        sizing_mode="stretch_width",
    )


def _more(session: Session) -> Any:
    """Built on demand: these widgets would double the time that the page takes to appear."""
    place, rare = pn.Column(sizing_mode="stretch_width"), functools.cache(lambda: _rare(session))
    switch = pmui.Switch(label="More settings", size="small", margin=(4, 0, 4, 20))

    def switched(on: bool) -> None:
        session.more, shown = on, [rare()] if on else []
        session.refresh()
        place.objects = shown

    session.on(switch, switched)
    return pn.Column(switch, place, sizing_mode="stretch_width")


def _study(session: Session) -> Any:
    benchmarks = {PROBLEMS[name].label: name for name in BENCHMARKS}
    measures = {label: name for name, (label, *_) in MEASURES.items()}
    measures["Velocity error in probability"] = "probability"
    schemes = pmui.CheckBoxGroup(
        options=scheme_options(), size="small", label="Schemes", inline=False, margin=(7, 16)
    )
    return pn.Column(
        _select(session, "benchmark", "Benchmark", benchmarks),
        _select(session, "measure", "Measure", measures),
        session.bind(schemes, "schemes", list, lambda on: tuple(n for n in SCHEMES if n in on)),
        sizing_mode="stretch_width",
    )


def sidebar(session: Session) -> Any:
    """All controls."""
    scales, amplitudes = SETTINGS["scale"].softbounds, SETTINGS["amplitude"].softbounds
    controls = pn.Column(
        _select(
            session, "problem", "Experiment", {PROBLEMS[name].label: name for name in comparable()}
        ),
        _noises(session),
        _epsilon(session),
        _slider(
            session,
            "scale",
            range(scales[1] + 1),
            lambda k: f"Scale {k}: {k + 1} × {k + 1} vortices",
        ),
        _slider(
            session, "amplitude", range(0, amplitudes[1] + 1, 10), lambda a: f"Amplitude {a:g}"
        ),
        _slider(
            session,
            "viscosity",
            [1 / r for r in REYNOLDS[::-1]],
            lambda v: f"Viscosity {as_fraction(v)}",
        ),
        *(
            of_ensembles := [
                _slider(session, "samples", SAMPLES, lambda n: f"Paths: {n} for each noise"),
                _scheme(session),
                _quality(session),
            ]
        ),
        _more(session),
        sizing_mode="stretch_width",
    )
    study, place = functools.cache(lambda: _study(session)), pn.Column(sizing_mode="stretch_width")

    def follow() -> None:
        tab = session.state.view.tab
        shown = [study() if tab == "convergence" else controls]  # a benchmark has its own settings
        if place.objects != shown:
            place.objects = shown
        for widget in of_ensembles:
            widget.visible = tab != "live"

    session.follow(follow)
    return pn.Column(_presets(session), place, sizing_mode="stretch_width")
