"""The runs that a page sets side by side: one for each noise, and the pinned ones that differ."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from sns_core.comparisons.looks import free_colour
from sns_core.ensemble.api import with_noise
from sns_core.noise import NOISES
from sns_core.settings.experiment import Experiment
from sns_core.settings.presets import TWIN_NUDGE
from sns_core.storage.keys import deciding_settings
from sns_core.views.charts.look.labels import name_label

from .link import PageState
from .wording import differences


class Case(NamedTuple):
    """One noise under the present settings, or under the pinned ones."""

    role: str  # "now" or "pin"
    noise: str
    label: str
    colour: str
    experiment: Experiment  # under this noise

    @property
    def is_pinned(self) -> bool:
        return self.role == "pin"


def _under(experiment: Experiment | None, noise: str) -> Experiment | None:
    """An experiment under a noise; None if the two do not go together."""
    try:
        return with_noise(experiment, noise) if experiment else None
    except ValueError:
        return None


def bearing_settings(experiment: Experiment) -> dict[str, Any]:
    """The settings that bear on what the page shows of one run."""
    found = deciding_settings(experiment)
    found |= {name: getattr(experiment, name) for name in ("snapshots", "probes", "observables")}
    if experiment.noise != "none":
        found["samples"] = experiment.samples
    if experiment.observables:  # a user's are measured on the mesh, under any scheme
        found["cells"] = experiment.cells
    return found


def _label(role: str, own: Experiment, compared: Iterable[Experiment]) -> str:
    """A case's label. It names the calculus where that matters, and those `compared` differ."""
    noise, remarks = NOISES[own.noise], []
    if noise.uses_velocity and any(other.calculus != own.calculus for other in compared):
        remarks.append(name_label(own.calculus))
    if role == "pin":
        remarks.append("pinned")
    return f"{noise.label} ({', '.join(remarks)})" if remarks else noise.label


def cases_of(state: PageState, noises: Iterable[str]) -> list[Case]:
    """The cases of these noises, with the colours that `compare` gives them in this order.

    The present ones come first, and so keep their noises' colours. A pinned run is a case unless
    it is the present one again, as additive noise is under another calculus.
    """
    present, pinned = [], []
    for noise in noises:
        now, pin = _under(state.experiment, noise), _under(state.view.pin, noise)
        if now is None:
            continue
        if pin is None or bearing_settings(pin) == bearing_settings(now):
            present.append(("now", now, [state.experiment]))
        else:
            present.append(("now", now, [state.experiment, pin]))
            pinned.append(("pin", pin, [state.experiment, now]))
    cases: list[Case] = []
    for role, own, compared in (*present, *pinned):
        colour = free_colour(NOISES[own.noise].colour, [case.colour for case in cases])
        cases.append(Case(role, own.noise, _label(role, own, compared), colour, own))
    return cases


def under_other_calculus(state: PageState) -> Experiment | None:
    """The experiment as Itô's if it is Stratonovich's, and the other way round.

    None unless that changes the run of a ticked noise.
    """
    other = "stratonovich" if state.experiment.calculus == "ito" else "ito"
    try:
        experiment = state.experiment.replace(calculus=other)
    except ValueError:  # coloured noise has no Itô form, and some schemes have no other
        return None
    for noise in state.view.noises:
        has_two_forms = NOISES[noise].uses_velocity and len(NOISES[noise].calculi) > 1
        if has_two_forms and _under(state.experiment, noise) and _under(experiment, noise):
            return experiment
    return None


def twin_of(experiment: Experiment) -> Experiment:
    """The experiment whose paths have the same noise, and start TWIN_NUDGE apart."""
    return experiment.replace(nudge=experiment.nudge + TWIN_NUDGE)


def companion_settings(state: PageState) -> dict[str, Any]:
    """The pin's nudge and calculus, if it differs from the present run in those alone; else {}."""
    pin = state.view.pin
    names = set(differences(pin, state.experiment)) if pin else set()
    return {name: getattr(pin, name) for name in names} if names <= {"nudge", "calculus"} else {}
