"""The sidebar: the menu of presets, and below it the controls that suit the tab."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from sns_core.analysis.studies.error_curves import MEASURES
from sns_core.engines import firedrake
from sns_core.noise import COMPARED, NOISES
from sns_core.observables import OBSERVABLES
from sns_core.problems import BENCHMARKS, PROBLEMS, comparable
from sns_core.schemes import SCHEMES, SPECIALISED
from sns_core.settings.experiment import SETTINGS, formulation_of
from sns_core.settings.formats import as_fraction, as_text
from sns_core.settings.presets import PRESETS
from sns_core.views.colours import curve_colour
from sns_core.views.sliders import AMPLITUDES, SCALES, VISCOSITIES, amplitudes_for

from ..computing.stored import stored_runs
from ..state.inputs import NO_PRESET
from ..state.session import Session
from ..state.wording import value_in_words
from .kinds import Control, menu, slider, switch, text_box, ticks

# The stops of the sliders that only the dashboard has.
SAMPLES = (1, 8, 16, 32, 64, 128, 256, 512, 1000)
MOST_WAVE_NUMBER = 16  # up to which a band slides
EPSILONS = (0.0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4)
TYPED_OF_THE_NOISE = ("amplitude", "wavenumbers", "slope", "correlation_time")
TYPED_OF_THE_FLUID = ("viscosity", "drag", "hyperviscosity", "power", "regularisation")
TYPED_OF_THE_RUN = (
    "modes",
    "cells",
    "steps",
    "end_time",
    "initial_scale",
    "nudge",
    "seed",
    "tolerance",
    "observables",
)


def _setting_menu(session: Session, name: str, values: Sequence[str] | None = None) -> Control:
    """The menu of a setting, with these values or else with all that it declares."""
    options = {one: value_in_words(name, one) for one in values or SETTINGS[name].options}
    return menu(name, session.value(name), options)


def _setting_slider(
    session: Session, name: str, stops: Sequence[Any], label: Callable[[Any], str]
) -> Control:
    value = session.value(name)
    if isinstance(value, str) or value == ():  # typed or emptied, and refused
        value = getattr(session.state.experiment, name)
    # Running flows follow a slider before it is let go.
    return slider(name, value, stops, label, sends_at_once=session.state.view.tab == "live")


def _noises(session: Session) -> Control:
    """A box for each usual noise. The rarer ones appear with More settings, or if one is chosen."""
    chosen = session.value("noises")
    shows_all = session.more or any(noise not in COMPARED for noise in chosen)
    offered = NOISES if shows_all else COMPARED
    labels = {noise: NOISES[noise].label for noise in offered}
    return ticks("noises", chosen, labels, {noise: NOISES[noise].colour for noise in offered})


def _epsilon_label(epsilon: float) -> str:
    text = f"Two-scale ε = {as_fraction(epsilon)}"
    return f"{text}, the limit" if epsilon == 0 else text


def _shifted_bands(low: float, high: float) -> list[tuple[float, float]]:
    """A band of wave numbers, and those of its width that lie whole numbers below and above it."""
    shifts = range(-math.floor(low), max(math.floor(MOST_WAVE_NUMBER - high), 0) + 1)
    others = [(round(low + shift, 12), round(high + shift, 12)) for shift in shifts if shift]
    return [(low, high), *others]


def _band_label(band: tuple[float, float]) -> str:
    low, high = band
    return f"Scale: wave numbers {low:g} to {high:g}"


def _scale_slider(session: Session) -> list[Control]:
    """The slider of the scale, unless the pattern has none. It shifts a band that is given."""
    experiment = session.state.experiment
    pattern = formulation_of(experiment).named_pattern()
    if "wavenumbers" in pattern.parameters:
        bands = _shifted_bands(*experiment.wavenumbers)
        return [_setting_slider(session, "wavenumbers", bands, _band_label)]
    if not pattern.scale_in_words(0):
        return []
    return [
        _setting_slider(
            session, "scale", SCALES, lambda k: f"Scale {k}: {pattern.scale_in_words(k)}"
        )
    ]


def _text_boxes(session: Session) -> list[Control]:
    """A box for each setting that is typed, but for those that the experiment has no use for."""
    formulation = formulation_of(session.state.experiment)
    unused = set()
    if "slope" not in formulation.named_pattern().parameters:
        unused |= {"wavenumbers", "slope"}
    if not formulation.discretisation.is_made_of_waves:
        unused.add("hyperviscosity")
    if not formulation.power_law:
        unused.add("regularisation")
    if OBSERVABLES.keys() <= set(OBSERVABLES.built_in):  # the Chart menu gets a budget by itself
        unused.add("observables")
    boxes = []
    for name in (*TYPED_OF_THE_NOISE, *TYPED_OF_THE_FLUID, *TYPED_OF_THE_RUN):
        value = session.value(name)
        if name in unused and value == SETTINGS[name].default:
            continue
        if name == "wavenumbers":
            boxes.append(text_box(name, as_text(value), placeholder="by scale"))
        else:
            boxes.append(text_box(name, value_in_words(name, value)))
    return boxes


def _of_the_flow(session: Session) -> list[Control]:
    """The controls of every tab but Convergence."""
    controls = [_setting_menu(session, "problem", list(comparable())), _noises(session)]
    if any("epsilon" in NOISES[noise].parameters for noise in session.value("noises")):
        controls.append(_setting_slider(session, "epsilon", EPSILONS, _epsilon_label))
    amplitudes = amplitudes_for(session.state.experiment, AMPLITUDES)
    return [
        *controls,
        _setting_menu(session, "pattern"),
        *_scale_slider(session),
        _setting_slider(session, "amplitude", amplitudes, lambda value: f"Amplitude {value:g}"),
        _setting_slider(
            session, "viscosity", VISCOSITIES, lambda value: f"Viscosity {as_fraction(value)}"
        ),
    ]


def _of_the_ensemble(session: Session) -> list[Control]:
    """The controls that the Live tab lacks, which has one path on the spectral scheme."""
    schemes = [
        name
        for name, scheme in SCHEMES.items()
        if session.more or scheme not in SPECIALISED or name == session.value("scheme")
    ]
    return [
        _setting_slider(session, "samples", SAMPLES, lambda n: f"Paths: {n} for each noise"),
        _setting_menu(session, "scheme", schemes),
        switch("paper", session.state.quality == "paper", "The paper's discretisation"),
    ]


def _engine_menus(session: Session) -> list[Control]:
    """The menus of the engine and the elements. What needs a missing Firedrake is disabled."""
    menus = [_setting_menu(session, "engine"), _setting_menu(session, "element")]
    if not firedrake.installed():
        for option in [*menus[0]["options"], *menus[1]["options"]]:
            if option["value"] in ("firedrake", "scott_vogelius", "equal_order"):
                option["isDisabled"] = True
                option["label"] += " (not installed)"
    return menus


def _more_settings(session: Session) -> list[Control]:
    """The rarer controls of the experiment."""
    controls = [_setting_menu(session, name) for name in ("boundary", "equation", "calculus")]
    if len(SETTINGS["shape"].options) > 1:
        controls.append(_setting_menu(session, "shape"))
    if formulation_of(session.state.experiment).discretisation.continuous_in_time:
        controls.append(_setting_menu(session, "interpolation"))
    controls += _engine_menus(session)
    controls += _text_boxes(session)
    if runs := stored_runs():  # visitors choose by label, and never name a file
        options = {label: label for label in ("", *runs)}
        controls.append(menu("stored_run", "", options, "Open a stored run", disabled=[""]))
    return controls


def _of_the_study(session: Session) -> list[Control]:
    """The controls of the Convergence tab. A benchmark has its own settings."""
    view = session.state.view
    benchmarks = {name: PROBLEMS[name].label for name in BENCHMARKS}
    measures = {name: label for name, (label, *_) in MEASURES.items()}
    measures["probability"] = "Velocity error in probability"
    schemes = {name: value_in_words("scheme", name) for name in SCHEMES}
    colours = {name: curve_colour(place) for place, name in enumerate(SCHEMES)}
    return [
        menu("benchmark", view.benchmark, benchmarks),
        menu("measure", view.measure, measures),
        ticks("schemes", view.schemes, schemes, colours),
    ]


def sidebar(session: Session) -> list[Control]:
    """All controls of the sidebar, for one visitor's state."""
    presets = {NO_PRESET: "Your own settings"} | {name: one.label for name, one in PRESETS.items()}
    controls = [menu("preset", session.state.preset or NO_PRESET, presets)]
    tab = session.state.view.tab
    if tab == "convergence":
        return controls + _of_the_study(session)
    controls += _of_the_flow(session)
    if tab != "live":
        controls += _of_the_ensemble(session)
    controls.append(switch("more", session.more, "More settings"))
    if session.more:
        controls += _more_settings(session)
    return controls
