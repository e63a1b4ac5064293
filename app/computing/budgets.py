"""Computes the paths on show again with their budget, for as long as that is the chart."""

import functools
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from sns_core.analysis.stats.budgets import VARIABLES, with_budget
from sns_core.analysis.stats.overview import RunOverview
from sns_core.ensemble.work import RunWork
from sns_core.observables import OBSERVABLES
from sns_core.settings.experiment import Experiment, formulation_of

from .request import Request, allowed_work

Key = tuple[str, str]  # a role, "now" or "pin", and a noise


class Recorded(NamedTuple):
    """What a chart needs to know of the budgets at one moment.

    Attributes
    ----------
    runs : dict
        The complete runs that have recorded the budget.
    refusals : dict
        Why a run has no budget.
    awaited : str
        What has to happen before the budgets are there, as a sentence; "" once they are.
    is_loading : bool
        Whether they are stored, and will be there in a moment.
    edition
        A value that tells these budgets from all others, as `Request.edition` does.
    """

    runs: Mapping[Key, RunOverview] = {}
    refusals: Mapping[Key, str] = {}
    awaited: str = ""
    is_loading: bool = False
    edition: Hashable = None


def _budget_work(experiment: Experiment, of: str) -> RunWork:
    """The work that records one run's budget. Raises ValueError."""
    if VARIABLES[of] not in experiment.observables:  # or the run itself has it, maybe from a file
        # These reasons do not name the setting `observables`, which the visitor has not touched.
        asked = experiment.to_dict() | {"observables": [VARIABLES[of]]}
        reason = OBSERVABLES[VARIABLES[of]].why_not_recorded(asked)
        if reason := reason or formulation_of(experiment).why_no_budget():
            raise ValueError(reason)
        experiment = with_budget(experiment, of)
    return allowed_work(experiment, experiment.noise)


class Budgets:
    """The budgets of the runs that one visitor sees.

    Attributes
    ----------
    request : Request
        Like any other, it keeps to the server's limits, and waits for Start if it is long.
    """

    def __init__(self) -> None:
        self.request = Request(side_by_side=True)

    @property
    def is_awaited(self) -> bool:
        """Whether some are being computed, or wait for Start or Continue."""
        request = self.request
        has_work = any(key not in request.refusals for key in request.keys)
        return has_work and not request.complete

    def poll(self, of: str, experiments: Mapping[Key, Experiment], flows: Request) -> Recorded:
        """Ask for the budgets of these runs, once the request for their `flows` is complete."""
        request = self.request
        if not flows.complete:
            request.release()
            awaited = "The budget is computed once the flows are complete."
            return Recorded(awaited=awaited, is_loading=flows.is_loading)
        plans = {key: functools.partial(_budget_work, one, of) for key, one in experiments.items()}
        request.ask((of, tuple(experiments.items())), plans, beside=flows.experiments)
        request.poll()
        if not self.is_awaited:
            return Recorded(
                dict(request.results), dict(request.refusals), edition=request.edition()
            )
        if request.running:
            awaited = "Computing the same paths again, to record their budget…"
            return Recorded(awaited=awaited, is_loading=request.is_loading)
        return Recorded(awaited=f"The budget needs the same paths again: {request.placeholder}.")
