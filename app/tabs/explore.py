"""The Explore tab: flows, energy and probe densities, side by side and growing."""

import dataclasses
import functools
import math
from typing import Any

from sns_core.analysis.stats.overview import Runs
from sns_core.noise import NOISES
from sns_core.problems.experiments import AtRest
from sns_core.settings.experiment import formulation_of
from sns_core.views.geometry.flow_layout import FlowLayout

from ..computing.budgets import Budgets, Recorded
from ..computing.request import Request, allowed_work
from ..computing.resolution_check import WAITING
from ..computing.stored import stored_part
from ..controls import toolbars
from ..markup import parts
from ..pictures.exports import EXPORTS
from ..pictures.offers import chart_offer, densities_offer, flows_offer, refusals_beyond_panels
from ..pictures.scene import Scene, scene_of
from ..state.cases import cases_of
from ..state.link import PageState
from ..state.session import Session
from ..state.view import BUDGETS
from ..state.wording import in_words, pin_in_words
from .screen import LATER, NO_NOISE_TICKED, SOON, Screen


def _needed_noises(state: PageState) -> tuple[str, ...]:
    """The chosen noises; and for a difference, the flow without noise too."""
    noises = state.view.noises
    if noises and state.view.field == "difference" and "none" not in noises:
        return (*noises, "none")
    return noises


def _ask(request: Request, state: PageState) -> None:
    """Request the runs that a state needs, and take over what they have so far.

    Their keys are ("now", noise), and ("pin", noise) for the pinned experiment.
    """
    noises = _needed_noises(state)
    experiments = {"now": state.experiment, "pin": state.view.pin}
    plans = {
        (role, noise): functools.partial(allowed_work, experiment, noise)
        for role, experiment in experiments.items()
        if experiment is not None
        for noise in noises
    }
    request.ask((state.experiment, state.view.pin, noises), plans)
    request.poll()


def _by_noise(found: dict[Any, Any], role: str) -> dict[str, Any]:
    """The entries of a request's results, refusals or problems whose keys have this role."""
    return {noise: value for (its_role, noise), value in found.items() if its_role == role}


def _by_reason(refusals: dict[str, str]) -> dict[str, str]:
    """For each distinct reason, the labels of the noises that are refused for it."""
    return {
        reason: ", ".join(NOISES[noise].label for noise in refusals if refusals[noise] == reason)
        for reason in refusals.values()
    }


def _runs(request: Request, state: PageState, role: str) -> Runs:
    """The runs so far of the current experiment ("now") or the pinned one ("pin"), by noise."""
    found = _by_noise(request.results, role)
    runs = {noise: found[noise] for noise in _needed_noises(state) if noise in found}
    if state.experiment.calculus == "ito":
        return {noise: run.among_ito_runs for noise, run in runs.items()}
    return runs


def _path_on_show(state: PageState) -> int:
    return min(state.view.path, state.experiment.samples - 1)


def _late_energy(scene: Scene, noise: str) -> dict[str, Any]:
    """A finished run's late energy for its caption. Empty while that is not known."""
    run = scene.runs.get(noise)
    if run is None or run.done.min() < 1:
        return {}
    mean, error = run.late_energy
    if not math.isfinite(mean):
        return {}
    return {"late": {"mean": mean, "error": error if math.isfinite(error) else None}}


def _what_is_stored(shown: PageState, wanted: PageState) -> str:
    """A note on the part of the wanted runs that is on show until Start; "" if none is cut."""
    clauses = []
    if shown.experiment.samples != wanted.experiment.samples:
        clauses.append(f"{shown.experiment.samples} of {wanted.experiment.samples} paths")
    if shown.experiment.end_time != wanted.experiment.end_time:
        clauses.append(f"up to t = {shown.experiment.end_time:g}")
    if not clauses:
        return ""
    return f"Until you press Start, the pictures show what is stored: {', '.join(clauses)}."


def _why_at_rest(state: PageState) -> str:
    """The problem's description, if it leaves the fluid at rest in some panel; else ""."""
    problem = formulation_of(state.experiment).problem
    starts_at_rest = isinstance(problem, AtRest) and not state.experiment.nudge
    if starts_at_rest and any(noise != "additive" for noise in state.view.noises):
        return problem.description
    return ""


class ExploreTab:
    """A `Tab` that compares the noises on one experiment, and on a pinned one if there is any.

    Attributes
    ----------
    request : Request
        Of the runs that the visitor has chosen.
    budgets : Budgets
        Of those runs, while a budget is the chart.
    scene : Scene or None
        What the last screen showed. While the request waits for Start, that is its stored part.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.request = Request(side_by_side=True)
        self.budgets = Budgets()
        self.scene: Scene | None = None
        self._stored = Request(side_by_side=True, only_stored=True)
        self._stored_part = functools.lru_cache(1)(stored_part)

    def fill(self, screen: Screen) -> None:
        state = self.session.state
        _ask(self.request, state)
        self.request.replays.keep_only(_path_on_show(state))
        recorded = self._poll_budgets(state)
        has_background_work = self._carry_on_in_background(state)
        source, shown = self._source(state)
        scene = self.scene = self._scene(source, shown)._replace(budgets=recorded)

        if self.budgets.is_awaited:
            screen.show_progress(self.budgets.request, "The budget.")
        else:
            screen.show_progress(self.request)
        screen.offers = {
            "flows": flows_offer(scene, source),
            "chart": chart_offer(scene, source),
            "densities": densities_offer(scene, source),
        }
        self._add_messages(screen, scene)
        self._add_controls(screen, scene)
        if source.running:
            screen.again = SOON / 3 if source.is_loading else SOON
        elif has_background_work and screen.again is None:
            screen.again = LATER

    def release(self) -> None:
        self.request.release()
        self.budgets.request.release()
        self._stored.release()
        self._stored_part.cache_clear()
        self.scene = None

    def _poll_budgets(self, state: PageState) -> Recorded:
        """The budgets so far, if one is the chart. Otherwise their work is given up."""
        if state.view.chart not in BUDGETS:
            self.budgets.request.release()
            return Recorded()
        experiments = {
            (case.role, case.noise): case.experiment
            for case in cases_of(state, state.view.noises)
            if {("now", case.noise), (case.role, case.noise)}.isdisjoint(self.request.refusals)
        }
        return self.budgets.poll(BUDGETS[state.view.chart], experiments, self.request)

    def _source(self, state: PageState) -> tuple[Request, PageState]:
        """The request whose results are on show, and the state that they are of."""
        request = self.request
        noises = tuple(noise for role, noise in request.keys if role == "now")
        if request.started or request.results or not noises:
            self._stored.release()
            self._stored_part.cache_clear()
            return request, state
        shown = dataclasses.replace(state, experiment=self._stored_part(state.experiment, noises))
        _ask(self._stored, shown)
        return self._stored, shown

    def _scene(self, source: Request, state: PageState) -> Scene:
        view = state.view
        runs = _runs(source, state, "now")
        refusals = _by_noise(self.request.refusals, "now")
        layout = FlowLayout(
            noises=view.noises,
            fields=view.fields,
            path=_path_on_show(state),
            shared=view.shared,
            lattice=view.lattice,
            runs={noise: run for noise, run in runs.items() if noise not in refusals},
            replays=source.replays.results,
            pins=_runs(source, state, "pin"),
            pin_replays=source.replays.of_pins,
            placeholder=self.request.placeholder,
            refusals={noise: in_words(reason) for noise, reason in refusals.items()},
        )
        return scene_of(state, layout)

    def _carry_on_in_background(self, state: PageState) -> bool:
        """Poll the replays, and after them the check. Says whether either has more to do.

        They rest for the first screen after a change, so that they do not keep it waiting.
        """
        request = self.request
        runs = _runs(request, state, "now")
        if not (request.started and request.has_every_result and runs):
            return False
        last = self.scene
        if last is None or last.state != state or last.layout.runs.keys() != runs.keys():
            return True
        if last.layout.of_a_path:
            pins = {
                noise: pin
                for noise, pin in _runs(request, state, "pin").items()
                if ("pin", noise) not in request.refusals
            }
            layout = last.layout._replace(runs=runs, pins=pins)
            request.replays.poll(state.experiment, state.view.pin, layout)
        if request.complete and not (request.replays.running or self.budgets.is_awaited):
            request.check.poll(state.experiment, runs)
        awaits_check = not request.check.verdicts and request.check.pending is WAITING
        return request.is_busy or (awaits_check and not self.budgets.is_awaited)

    def _add_messages(self, screen: Screen, scene: Scene) -> None:
        """Add what bears on the pictures. A noise's own refusal stands in its panel."""
        state = self.session.state
        screen.say_problems(_by_noise(self.request.problems, "now"))
        for problems in _by_noise(self.request.problems, "pin").values():
            for kind, message in problems:
                if (kind, in_words(message)) not in screen.messages:  # or it is true of both
                    screen.say(kind, f"Of the pinned run: {in_words(message)}")
        if not state.view.noises:
            screen.say("note", NO_NOISE_TICKED)
        for reason, labels in _by_reason(refusals_beyond_panels(scene)).items():
            screen.say("error", f"{labels}: {reason}")
        for reason, labels in _by_reason(_by_noise(self.request.refusals, "pin")).items():
            screen.say("warning", f"The pin is left out ({labels}): {reason}")
        for run in scene.runs.values():
            for note in run.notes:
                screen.say("warning", note)
        if state.view.path > scene.layout.path:
            absent = f"Path {state.view.path} is not among these"
            screen.say("warning", f"{absent}: showing path {scene.layout.path}.")
        stored = _what_is_stored(scene.state, state)
        for note in (_why_at_rest(state), stored, self.request.replays.note):
            if note:
                screen.say("note", note)

    def _add_controls(self, screen: Screen, scene: Scene) -> None:
        """Add the controls beside the pictures, and what the player and the Download menu need."""
        state, check = self.session.state, self.request.check
        view = state.view
        screen.controls["actions"] += toolbars.run_buttons(state)
        screen.controls |= {
            "flows": toolbars.flow_controls(state),
            "chart": toolbars.chart_controls(self.session),
            "densities": toolbars.density_controls(view),
        }
        screen.html["pin"] = parts.pin(pin_in_words(view.pin, state.experiment) if view.pin else "")
        screen.values["verdicts"] = {
            noise: dict(zip(("word", "short", "long"), check.verdict(noise), strict=True))
            | _late_energy(scene, noise)
            for noise in view.noises
        }
        screen.values["downloads"] = [
            {"label": export.label, "obstacle": export.obstacle(scene)}
            for export in EXPORTS
            if export.offered(scene)
        ]
