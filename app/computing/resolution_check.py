"""Repeats a finished comparison more finely, one run at a time, while nobody waits for another."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

from sns_core.analysis.stats.overview import RunOverview
from sns_core.analysis.studies.refinement import REFINEMENTS, Verdict, assess, repeats
from sns_core.arrays import Array
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.restart.extended_work import work_of
from sns_core.ensemble.work import RunWork
from sns_core.machine import usable_cores
from sns_core.settings.experiment import Experiment

from . import limits
from .shared import COMPUTATIONS, Computation

MOST_SECONDS = 120  # for one noise; beyond this it takes fewer paths, and below FEWEST none
FEWEST = 16
WAITING = Verdict("waiting", "resolution not checked yet", "The check follows the computation.")
CHECKING = Verdict("waiting", "checking the resolution…", "Some paths are repeated more finely.")
_FOUND: WeakKeyDictionary[RunOverview, Verdict] = WeakKeyDictionary()  # for all who see this run


def _unchecked(reason: str) -> Verdict:
    return Verdict("unchecked", "resolution not checked", reason)


def _affordable(experiment: Experiment) -> tuple[dict[str, Experiment], dict[str, RunWork]]:
    """The repeats, and the works of the finer ones. Raises ValueError."""
    runs = repeats(experiment)
    while True:
        for name in REFINEMENTS:
            limits.check(runs[name])
        works = {name: work_of(runs[name]) for name in REFINEMENTS}
        if sum(map(COMPUTATIONS.seconds_needed, works.values())) <= MOST_SECONDS * usable_cores():
            return runs, works
        if (fewer := runs["as_is"].samples // 2) < FEWEST:
            raise ValueError("it would take too long here")
        runs = repeats(experiment, fewer)


class ResolutionCheck:
    """For one visitor.

    Attributes
    ----------
    verdicts : dict
        By noise, for those that the check has come to.
    pending : Verdict
        What stands for the others.
    """

    def __init__(self) -> None:
        self.verdicts: dict[str, Verdict] = {}
        self._course: Iterator[None] | None = None
        self._share: Computation | None = None
        self.pending = WAITING

    @property
    def running(self) -> bool:
        """Whether it has begun and not ended, be it between two of its runs."""
        return CHECKING in self.verdicts.values()

    def poll(self, experiment: Experiment, runs: dict[str, RunOverview]) -> None:
        """Start or go on, with the complete runs of this experiment."""
        self._course = self._course or self._check(experiment, runs)
        next(self._course, None)

    def _check(self, experiment: Experiment, runs: dict[str, RunOverview]) -> Iterator[None]:
        self.verdicts |= dict.fromkeys(runs, CHECKING)
        for noise, run in runs.items():
            if run in _FOUND:
                self.verdicts[noise] = _FOUND[run]
                continue
            yield  # so that the finished picture is drawn first
            try:
                repeated, works = _affordable(with_noise(experiment, noise))
                energies: dict[str, Array] = {"as_is": run.energies[: repeated["as_is"].samples]}
                for name, work in works.items():
                    self._share = share = COMPUTATIONS.join(work, in_background=True)
                    while not share.ended:
                        yield
                    self._leave()
                    if share.error or not isinstance(share.latest, RunOverview):
                        raise ValueError(share.error)
                    energies[name] = share.latest.energies
                found = assess(repeated, energies, noise != "none")
                words = (found[name].item() for name in ("verdict", "summary", "details"))
                self.verdicts[noise] = _FOUND[run] = Verdict(*words)
            except ValueError as error:
                remedy = "`sns run --check-resolution` does it"
                self.verdicts[noise] = _unchecked(f"Not checked, as {error}. {remedy}.")

    def _leave(self) -> None:
        share, self._share = self._share, None
        if share is not None:
            COMPUTATIONS.leave(share)

    def stop(self) -> None:
        """Leave the rest unchecked."""
        self._leave()
        self._course, stopped = iter(()), _unchecked("The check was stopped.")
        self.verdicts = {n: stopped if v == CHECKING else v for n, v in self.verdicts.items()}
        self.pending = stopped

    def reset(self) -> None:
        """Forget all, for another experiment."""
        self._leave()
        self._course, self.verdicts, self.pending = None, {}, WAITING
