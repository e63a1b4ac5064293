"""The usual controls of the experiment: its problem, noises, sliders and scheme."""

import functools
import math
from typing import Any

import panel as pn
import panel_material_ui as pmui

from sns_core.noise import COMPARED, NOISES
from sns_core.problems import PROBLEMS, comparable
from sns_core.schemes import SCHEMES, SPECIALISED
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.formats import as_fraction
from sns_core.settings.presets import resolution

from ...state.session import Session
from .inputs import WIDE, scheme_options, select, slider, switch
from .more_settings import more_settings

# The sliders' stops.
VISCOSITIES = tuple(1 / reynolds for reynolds in (5000, 2000, 1000, 500, 200, 100, 50, 20, 10))
SAMPLES = (1, 8, 16, 32, 64, 128, 256, 512, 1000)
EPSILONS = (0.0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4)


def _noise_checkbox(session: Session, noise: str) -> Any:
    colour = {"&, &.Mui-checked": {"color": NOISES[noise].colour}}
    box = pmui.Checkbox(
        label=NOISES[noise].label, size="small", margin=0, width=118, height=30, sx=colour
    )

    def toggled(is_ticked: bool) -> None:
        chosen = set(session.value("noises"))
        changes: dict[str, Any] = {}
        if is_ticked:
            chosen.add(noise)
            # A noise that has an amplitude of its own may run away at a higher one.
            own_amplitude = NOISES[noise].defaults.get("amplitude", math.inf)
            if session.state.experiment.amplitude > own_amplitude:
                changes["amplitude"] = own_amplitude
        else:
            chosen.discard(noise)
        noises = tuple(name for name in NOISES if name in chosen)
        session.change(noises=noises, unasked=changes.keys(), **changes)

    session.on(box, toggled)
    box.value = noise in session.value("noises")
    session.follow(lambda: box.param.update(value=noise in session.value("noises")))
    return box


def _noise_checkboxes(session: Session) -> Any:
    """A box for each usual noise. The rarer ones appear with More settings, or if one is chosen."""
    checkbox = functools.cache(lambda noise: _noise_checkbox(session, noise))
    place = pn.Row(width=236, styles={"flex-wrap": "wrap"}, margin=(0, 0, 8, 14))

    def follow() -> None:
        rare_one_chosen = any(noise not in COMPARED for noise in session.value("noises"))
        offered = NOISES if session.more or rare_one_chosen else COMPARED
        if len(place) != len(offered):
            place.objects = [checkbox(noise) for noise in offered]

    session.follow(follow)
    return place


def _epsilon_slider(session: Session) -> Any:
    """A place that holds the slider for ε while the two-scale model is among the noises."""

    def label(epsilon: float) -> str:
        text = f"Two-scale ε = {as_fraction(epsilon)}"
        return f"{text}, the limit" if epsilon == 0 else text

    widget = functools.cache(lambda: slider(session, "epsilon", EPSILONS, label))
    place = pn.Column(sizing_mode="stretch_width")

    def follow() -> None:
        wanted = "two_scale" in session.value("noises")
        is_shown = len(place) > 0
        if wanted != is_shown:
            place.objects = [widget()] if wanted else []

    session.follow(follow)
    return place


def _scheme_menu(session: Session) -> Any:
    """The schemes. A specialised one is offered with More settings, or if it is chosen."""
    menu = pmui.Select(label="Scheme", options=scheme_options(), **WIDE)

    def follow() -> None:
        chosen = SCHEMES[session.value("scheme")]
        hidden = set() if session.more else set(SPECIALISED) - {chosen}
        menu.options = scheme_options(hidden)

    session.follow(follow)
    return session.bind(menu, "scheme")


def _paper_switch(session: Session) -> Any:
    """Switches between the paper's elements and the spectral scheme, each at its resolution."""
    widget = switch("The paper's discretisation")

    def switched(on: bool) -> None:
        settings = resolution("paper" if on else "spectral", session.state.experiment.problem)
        session.change(**{"scheme": "crank_nicolson"} | settings)

    session.follow(lambda: widget.param.update(value=session.state.quality == "paper"))
    session.on(widget, switched)
    return widget


def experiment_controls(session: Session) -> Any:
    """The controls of every tab but Convergence."""
    problems = {PROBLEMS[name].label: name for name in comparable()}
    scales = range(SETTINGS["scale"].softbounds[1] + 1)
    amplitudes = range(0, SETTINGS["amplitude"].softbounds[1] + 1, 10)
    of_the_flow = [
        select(session, "problem", "Experiment", problems),
        _noise_checkboxes(session),
        _epsilon_slider(session),
        slider(session, "scale", scales, lambda k: f"Scale {k}: {k + 1} × {k + 1} vortices"),
        slider(session, "amplitude", amplitudes, lambda value: f"Amplitude {value:g}"),
        slider(session, "viscosity", VISCOSITIES, lambda value: f"Viscosity {as_fraction(value)}"),
    ]
    # The Live tab has one path of each noise, and always the spectral scheme.
    of_the_ensemble = [
        slider(session, "samples", SAMPLES, lambda count: f"Paths: {count} for each noise"),
        _scheme_menu(session),
        _paper_switch(session),
    ]

    def follow() -> None:
        for widget in of_the_ensemble:
            widget.visible = session.state.view.tab != "live"

    session.follow(follow)
    return pn.Column(
        *of_the_flow, *of_the_ensemble, more_settings(session), sizing_mode="stretch_width"
    )
