"""The Live tab: one path for each noise, without end, which the browser computes.

The tab offers two recipes, which all visitors share: that of the basis, and that of the flows at
each scale. Neither depends on the sliders, so the browser follows those without the server.
"""

import itertools
from typing import Any, NamedTuple

from sns_core.ensemble.api import with_noise
from sns_core.noise import NOISES
from sns_core.settings.cautions import cautions
from sns_core.settings.experiment import Experiment, formulation_of, original
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.player.film_data import panel_words
from sns_core.views.player.live.flows import (
    at_scales,
    has_eigenvectors,
    packed_basis,
    packed_flows,
    reads_viscosity,
)
from sns_core.views.player.live.live_files import remark_on
from sns_core.views.sliders import SCALES

from ..computing.live_steps import LiveSteps
from ..controls.toolbars import drawing_switches
from ..pictures.exports import LIVE_EXPORT
from ..pictures.scene import Scene
from ..pictures.shared import Drawing, Offer, name_of
from ..state.link import PageState
from ..state.live_settings import live_settings
from ..state.session import Session
from .screen import NO_NOISE_TICKED, Screen

# A change of one of these starts the flows again. Any other applies to them as they run.
RESTARTING = ("problem", "boundary", "initial_scale", "nudge", "seed", "modes")
MOST_MODES_AT_ALL_SCALES = 48  # with more, a recipe of every scale would take seconds to build
_SLIDING = ("amplitude", "scale", "viscosity")  # the browser applies these itself
_VISITORS = itertools.count()


def _basis_drawing(experiment: Experiment, noises: list[str]) -> Drawing:
    decisive = experiment.boundary, experiment.modes, has_eigenvectors(experiment, noises)
    return Drawing(name_of("live basis", *decisive), lambda: packed_basis(experiment, noises))


def _flows_drawing(experiment: Experiment, noises: list[str], visitor: int) -> Drawing:
    """The recipe of the flows. A user's code may change under its name, so that is not shared."""
    formulation = formulation_of(experiment)
    has_own_code = (
        formulation.named_pattern().is_users
        or formulation.problem.own_code
        or any(NOISES[noise].own_code for noise in noises)
    )
    settings = {name: one for name, one in experiment.to_dict().items() if name not in _SLIDING}
    if reads_viscosity(experiment):
        settings["viscosity"] = experiment.viscosity
    scales = [experiment.scale]
    if experiment.modes <= MOST_MODES_AT_ALL_SCALES:
        scales = sorted({*SCALES, experiment.scale})
    name = name_of("live flows", settings, noises, scales, visitor if has_own_code else None)

    def make() -> bytes:
        variants = at_scales(experiment, noises, experiment.pattern, scales)
        return packed_flows(variants, noises, outlined=True)

    return Drawing(name, make)


class LivePlan(NamedTuple):
    """What the tab shows for one state."""

    problems: list[tuple[str, str]]  # each a kind and a text
    values: dict[str, Any] | None = None  # as `LiveValues` in types.d.ts; None if nothing can run
    drawings: tuple[Drawing, ...] = ()
    steps: LiveSteps | None = None


class LiveTab:
    """A `Tab` whose flows follow the sliders and the visitor's drags as they run."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.plan = LivePlan([])
        self._planned_for = ""  # the name of a state
        self._visitor = next(_VISITORS)

    @property
    def scene(self) -> Scene:
        """What the tab's download needs: the state alone."""
        state = self.session.state
        return Scene(state, FlowLayout(list(state.view.noises), ("path",), 0, True, False, {}), 0)

    def fill(self, screen: Screen) -> None:
        state, view = self.session.state, self.session.state.view
        name = name_of("live", state.experiment, view.noises, view.shared, view.lattice)
        if name != self._planned_for:
            self.release()
            self._planned_for = name
            try:
                self.plan = self._plan_for(state)
            except ValueError as error:
                self.plan = LivePlan([("error" if view.noises else "note", str(error))])
        for kind, message in self.plan.problems:
            screen.say(kind, message)
        screen.controls["live"] = drawing_switches(state)
        screen.offers["live"] = Offer(name, self.plan.drawings)
        screen.values["live"] = self.plan.values or False
        screen.values["downloads"] = [
            {"label": LIVE_EXPORT.label, "obstacle": LIVE_EXPORT.obstacle(self.scene)}
        ]

    def release(self) -> None:
        if self.plan.steps is not None:
            self.plan.steps.stop()
        self.plan = LivePlan([])
        self._planned_for = ""

    def _plan_for(self, state: PageState) -> LivePlan:
        """Raises ValueError if no noise can run."""
        view = state.view
        experiment, refusals = live_settings(state)
        if not view.noises:
            raise ValueError(NO_NOISE_TICKED)
        noises = [noise for noise in view.noises if noise not in refusals]
        by_noise = {noise: with_noise(experiment, noise) for noise in noises}
        remark = remark_on(experiment)
        if (steps := original(state.experiment).steps) != experiment.steps:
            remark += f" The other tabs take {steps // experiment.steps} times as many, matched."
        values = {
            "choice": {name: getattr(experiment, name) for name in _SLIDING}
            | {"panels": [panel_words(noise, refusals.get(noise, "")) for noise in view.noises]}
            | {"shared": view.shared, "lattice": view.lattice},
            "startName": name_of(*(getattr(experiment, name) for name in RESTARTING)),
            "readsViscosity": reads_viscosity(experiment),
            "remark": remark,
        }
        flows = _flows_drawing(experiment, noises, self._visitor)
        return LivePlan(
            [("warning", note) for one in by_noise.values() for note in cautions(one)],
            values,
            (_basis_drawing(experiment, noises), flows),
            LiveSteps(flows.name, by_noise),
        )
