"""Chooses more paths or finer levels, round by round, until the tolerance is met.

The choices go by estimated costs and not by the clock. So the same call takes the same rounds on
any machine, and finds those in the cache that it has taken before.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

from ....arrays import Array
from ....settings.limits import Limits
from .answer import Answer
from .levels import AXES, NAMES, Level, Levels

FIRST_PATHS = 32
BATCH = 16  # paths are added in multiples of it
MOST_GROWTH = 4  # of the paths in one round
# A round costs at most this share of all before it, or else these seconds. So little is computed
# in vain where a level turns out too coarse, or where the time is up.
ROUND_SHARE, ROUND_SECONDS = 0.3, 5.0
MOST_FAILED = 0.01  # the share of failed paths beyond which it is no use to go on
_QUANTILE = 1.85  # between those of a one-sided and a two-sided bound
_FINER_MUST_SAVE = 1.3  # the factor by which finer levels must promise to be cheaper


class Sampler(Protocol):
    """The source of late values."""

    is_random: bool

    def seconds(self, level: Level) -> float:
        """The estimated cost of a path. Raises ValueError for a level that cannot be run."""

    def values(self, paths: Mapping[Level, int]) -> list[Array]:
        """The late values of the first paths of each level. Raises TimeoutError."""


class Allocation(NamedTuple):
    """So many `coupled` paths at all levels, and so many `paths` at the level of the `bulk`."""

    coupled: float
    bulk: int
    paths: float

    def counts(self) -> list[float]:
        """The paths at each level."""
        return [self.paths if k == self.bulk else self.coupled for k in range(len(NAMES))]


class Round(NamedTuple):
    """An `answer`, and the estimated seconds that are `spent` and that are `left` to do."""

    answer: Answer
    spent: float
    left: float
    obstacle: str = ""  # why no further round can reach the tolerance


class Search:
    """The rounds of one call of `limit`."""

    def __init__(self, sampler: Sampler, levels: Levels, tolerance: float) -> None:
        self._sampler, self._levels, self._tolerance = sampler, levels, tolerance
        self._counts: dict[Level, int] = {}  # of the paths that have been computed

    def _cost(self, levels: Levels, counts: list[float]) -> float:
        """The seconds that it takes to have so many paths at each level."""
        return sum(
            max(count - self._counts.get(level, 0), 0) * self._sampler.seconds(level)
            for level, count in zip(levels.each(), counts, strict=True)
        )

    def _first_counts(self) -> list[float]:
        return [FIRST_PATHS if self._sampler.is_random else 1] * len(NAMES)

    def _cheapest(self, found: Answer, levels: Levels, room: float) -> tuple[float, Allocation]:
        """The least cost at which the sampling error fits into `room`, with its plan.

        The paths of each kind go with the root of their variance over their cost. Where no level
        explains enough for its cost, that leaves all paths coupled.
        """
        if room <= 0 or math.isnan(room):
            return math.inf, Allocation(math.inf, 0, math.inf)
        allowed = (room / _QUANTILE) ** 2
        seconds = [self._sampler.seconds(level) for level in levels.each()]
        plans = []
        for bulk, of_bulk in enumerate(seconds):
            variances, of_others = found.variances(bulk), sum(seconds) - of_bulk
            effort = (variances.coupled * of_others) ** 0.5 + (variances.explained * of_bulk) ** 0.5
            coupled = effort * (variances.coupled / of_others) ** 0.5 / allowed
            paths = effort * (variances.explained / of_bulk) ** 0.5 / allowed
            if paths < coupled:
                coupled = paths = sum(variances) / allowed
            coupled = max(coupled, self._first_counts()[0])
            plan = Allocation(coupled, bulk, max(paths, coupled))
            plans.append((self._cost(levels, plan.counts()), plan))
        return min(plans)

    def _axis_to_refine(self, found: Answer, target: float) -> str | None:
        """The axis along which finer levels are needed, or cheaper than more paths.

        Raises ValueError if they are needed and cannot be run.
        """
        errors = found.lasting_errors(target)
        bias = sum(errors.values())
        if not bias < target:
            axis = max(AXES, key=lambda axis: errors[axis])
            self._cost(self._levels.finer(axis), self._first_counts())
            return axis
        least, best = self._cheapest(found, self._levels, target - bias)[0] / _FINER_MUST_SAVE, None
        for axis in AXES:
            gained = errors[axis] * (1 - 1 / self._levels.gain(axis))
            try:
                cost, _ = self._cheapest(found, self._levels.finer(axis), target - bias + gained)
            except ValueError:  # more paths will do as well
                continue
            if cost < least:
                least, best = cost, axis
        return best

    def _more_paths(self, found: Answer, target: float) -> list[float]:
        """The paths at each level with which the tolerance is expected to be met."""
        lasting = sum(found.lasting_errors(target).values())
        # The part of the bias that may be chance falls with more paths, but must not block them.
        room = max(target - found.bias, (target - lasting) / 2)
        _, plan = self._cheapest(found, self._levels, room)
        return plan._replace(paths=max(plan.paths, found.fewest_paths)).counts()

    def _next_counts(self, wanted: list[float], spent: float) -> list[float]:
        """A round's step towards the `wanted` paths. It always adds some."""
        had = [self._counts[level] for level in self._levels.each()]
        added = [max(want - have, 0) for want, have in zip(wanted, had, strict=True)]
        if not any(added):
            return [have + max(BATCH, have / 16) for have in had]
        affordable = max(ROUND_SHARE * spent, ROUND_SECONDS) / self._cost(self._levels, wanted)
        share = min(affordable, 1)
        return [
            min(have + share * more, MOST_GROWTH * have)
            for have, more in zip(had, added, strict=True)
        ]

    def _answer(self, counts: list[float]) -> Answer:
        """Compute so many paths at each level, and estimate from all that those levels have."""
        for level, count in zip(self._levels.each(), counts, strict=True):
            whole = BATCH * math.ceil(count / BATCH) if self._sampler.is_random else 1
            self._counts[level] = max(min(whole, Limits.samples), self._counts.get(level, 0))
        values = self._sampler.values({level: self._counts[level] for level in self._levels.each()})
        return Answer(self._levels, values, self._tolerance)

    def rounds(self) -> Iterator[Round]:
        """Each round's outcome. The last has nothing `left`, or an `obstacle`."""
        counts = self._first_counts()
        while True:
            found = self._answer(counts)
            spent = sum(n * self._sampler.seconds(level) for level, n in self._counts.items())
            target = self._tolerance * abs(found.mean)
            if found.error <= target and len(found.values[found.bulk]) >= found.fewest_paths:
                yield Round(found, spent, 0.0)
                return
            if _is_failing(found):
                yield Round(found, spent, math.inf, "too many paths fail")
                return

            # While the mean is uncertain, the choices count on its being large.
            hoped = self._tolerance * (abs(found.mean) + found.deviation)
            try:
                axis = self._axis_to_refine(found, hoped)
            except ValueError as error:
                yield Round(found, spent, math.inf, f"it needs a finer level, but {error}")
                return
            if axis:
                self._levels, counts = self._levels.finer(axis), self._first_counts()
                at_least = [max(first, found.coupled) for first in counts]
                yield Round(found, spent, self._cost(self._levels, at_least))
                continue
            wanted = self._more_paths(found, hoped)
            if max(wanted) > Limits.samples or max(self._counts.values()) >= Limits.samples:
                cause = f"it needs about {max(wanted):.1g} paths, and the limit is {Limits.samples}"
                if abs(found.mean) < found.error:
                    cause = "the mean cannot be told from 0, and the tolerance is a share of it"
                yield Round(found, spent, math.inf, cause)
                return
            counts = self._next_counts(wanted, spent)
            left = max(self._cost(self._levels, paths) for paths in (wanted, counts))
            yield Round(found, spent, left)


def _is_failing(found: Answer) -> bool:
    """Whether so many paths fail at the finest level that finer ones are no remedy."""
    finest = found.values[0]
    return sum(map(math.isnan, finest)) > MOST_FAILED * len(finest) + 1  # one may be bad luck
