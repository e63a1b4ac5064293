"""The menu of stored runs."""

from helpers import small

from sns_app.computing.stored import stored_runs
from sns_core import analysis, run


def test_the_runs_behind_a_budget_are_not_listed():
    analysis.budget(run(small()))
    run(small(observables="budget"))
    listed = sorted((one["observables"], one["snapshots"]) for one in stored_runs().values())
    assert listed == [([], small().snapshots), (["budget"], small().snapshots)]
