"""The rarer controls of the experiment, which the switch More settings opens."""

import functools
from typing import Any

import panel as pn
import panel_material_ui as pmui

from sns_core.engines import firedrake
from sns_core.problems import comparable
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.formats import as_fraction, as_text
from sns_core.storage.cache import cache_folder, entries

from ...state.link import PageState
from ...state.session import Session
from .inputs import WIDE, select, switch

TYPED = ("viscosity", "modes", "cells", "steps", "end_time", "initial_scale", "seed", "tolerance")
MOST_STORED_RUNS = 30  # in the menu
_BOUNDARIES = {"Walls": "walls", "Torus": "periodic"}
_EQUATIONS = {"Navier-Stokes": "navier_stokes", "Stokes": "stokes"}
_CALCULI = {"Stratonovich": "stratonovich", "Itô": "ito"}
_ELEMENTS = {"Taylor-Hood": "taylor_hood", "Scott-Vogelius": "scott_vogelius"}


def _stored_runs() -> dict[str, dict[str, Any]]:
    """The ensembles that Python or the command line has left in the cache: settings by label."""
    runs: dict[str, dict[str, Any]] = {}
    for entry in reversed(entries(cache_folder())):
        description = entry.description() or {}
        settings = description.get("settings", {})
        if not entry.kept or description.get("kind") != "run":
            continue
        if settings.get("problem") not in comparable():
            continue
        paths = entry.paths_in_a_row()
        if paths > 1:
            label = f"{paths} paths: {entry.label().removeprefix('run ')}"
            runs[label] = settings | {"samples": paths}
        if len(runs) == MOST_STORED_RUNS:
            break
    return runs


def _stored_run_menu(session: Session) -> Any:
    """Opens a run from the cache. Visitors choose by label, and never name a file."""
    runs = _stored_runs()
    menu = pmui.Select(label="Open a stored run", options=["", *runs], visible=bool(runs), **WIDE)

    def chosen(label: str) -> None:
        if label:
            session.open(*PageState.from_query(runs[label]))

    session.on(menu, chosen)
    return menu


def _engine_menus(session: Session) -> list[Any]:
    """The menus of the engine and the elements. What needs a missing Firedrake is disabled."""
    if firedrake.installed():
        label = "Firedrake"
        disabled_engines = []
        disabled_elements = []
    else:
        label = "Firedrake (not installed)"
        disabled_engines = ["firedrake"]
        disabled_elements = ["scott_vogelius"]
    engines = {"Native": "native", label: "firedrake"}
    return [
        select(session, "engine", "Engine", engines, disabled_options=disabled_engines),
        select(session, "element", "Elements", _ELEMENTS, disabled_options=disabled_elements),
    ]


def _text_input(session: Session, name: str) -> Any:
    widget = pmui.TextInput(label=name, description=SETTINGS[name].doc, max_length=60, **WIDE)
    return session.bind(widget, name, show=as_fraction if name == "viscosity" else as_text)


def _rare_controls(session: Session) -> Any:
    shapes = list(SETTINGS["shape"].options)
    return pn.Column(
        select(session, "boundary", "Boundary", _BOUNDARIES),
        select(session, "equation", "Equation", _EQUATIONS),
        select(session, "calculus", "Calculus", _CALCULI),
        select(session, "shape", "Shape", shapes, visible=len(shapes) > 1),
        *_engine_menus(session),
        *(_text_input(session, name) for name in TYPED),
        _stored_run_menu(session),
        sizing_mode="stretch_width",
    )


def more_settings(session: Session) -> Any:
    """The switch, and below it a place for the rarer controls.

    They are built on demand, since they would double the time that the page takes to appear.
    """
    controls = functools.cache(lambda: _rare_controls(session))
    place = pn.Column(sizing_mode="stretch_width")
    widget = switch("More settings")

    def switched(on: bool) -> None:
        shown = [controls()] if on else []
        session.more = on
        session.refresh()  # first, so that new controls are sent with their values
        place.objects = shown

    session.on(widget, switched)
    return pn.Column(widget, place, sizing_mode="stretch_width")
