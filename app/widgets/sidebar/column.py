"""The whole sidebar: the menu of presets, and below it the controls that suit the tab."""

import functools
from typing import Any

import panel as pn
import panel_material_ui as pmui

from sns_core.settings.presets import PRESETS

from ...state.link import PageState
from ...state.session import Session
from .experiment import experiment_controls
from .inputs import WIDE
from .study import study_controls

_NO_PRESET = "own"


def _preset_menu(session: Session) -> Any:
    presets = {preset.label: name for name, preset in PRESETS.items()}
    menu = pmui.Select(label="Preset", options={"Your own settings": _NO_PRESET} | presets, **WIDE)

    def chosen(name: str) -> None:
        if name == _NO_PRESET:
            session.open(PageState(session.state.experiment, session.state.view))
        else:
            session.open(PageState.of_preset(name))

    session.follow(lambda: menu.param.update(value=session.state.preset or _NO_PRESET))
    session.on(menu, chosen)
    return menu


def sidebar(session: Session) -> Any:
    """All controls of the sidebar, tied to one visitor's state."""
    of_the_experiment = experiment_controls(session)
    of_the_study = functools.cache(lambda: study_controls(session))
    place = pn.Column(sizing_mode="stretch_width")

    def follow() -> None:
        # A benchmark has its own settings, so the experiment's would do nothing there.
        shown = of_the_study() if session.state.view.tab == "convergence" else of_the_experiment
        if place.objects != [shown]:
            place.objects = [shown]

    session.follow(follow)
    return pn.Column(_preset_menu(session), place, sizing_mode="stretch_width")
