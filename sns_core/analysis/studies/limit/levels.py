"""The five resolutions that are compared: the finest, and two coarser ones along each axis."""

from typing import NamedTuple

from .extrapolation import Ladder

AXES = ("time", "space")
NAMES = ("finest", "fewer steps", "fewest steps", "coarser", "coarsest")
FINEST = 0
# For each axis, the places among the NAMES of its three levels, from coarse to fine.
PLACES = {"time": (2, 1, FINEST), "space": (4, 3, FINEST)}

# Levels far apart have a change that stands out from chance, and leave little to extrapolate.
STEP_RATIO, SIZE_RATIO = 4, 1.5
# A mean's error is of the first order in the step, and a late mean's sum over the steps is too.
TIME_ORDER = 1.0
_LEAST_SIZE = 8  # of the finest level, so that the three sizes differ


class Level(NamedTuple):
    """One resolution. Its `size` counts modes or cells."""

    steps: int
    size: int


def _even(size: float) -> int:
    """The nearest even number. An odd number of modes is hardly better than the one below it."""
    return 2 * round(size / 2)


class Levels(NamedTuple):
    """The `steps` of the finest level, and the three `sizes` from coarse to fine."""

    steps: int
    sizes: tuple[int, int, int]
    space_order: float  # that the error in the sizes usually has

    @classmethod
    def around(cls, steps: int, finest_size: int, space_order: float) -> "Levels":
        """The levels whose middle one in time has about these steps."""
        multiple = 2 * STEP_RATIO  # the fewest steps are even, so that the second half is whole
        steps = multiple * -(-steps // multiple)
        fine = _even(max(finest_size, _LEAST_SIZE))
        middle = _even(fine / SIZE_RATIO)
        return cls(STEP_RATIO * steps, (_even(middle / SIZE_RATIO), middle, fine), space_order)

    def each(self) -> list[Level]:
        """The levels, in the order of the NAMES."""
        coarsest, coarser, fine = self.sizes
        in_time = [Level(self.steps // STEP_RATIO**k, fine) for k in range(3)]
        return [*in_time, Level(self.steps, coarser), Level(self.steps, coarsest)]

    def ladder(self, axis: str) -> Ladder:
        """The three levels along one of the AXES."""
        if axis == "space":
            return Ladder(self.sizes, self.space_order)
        fewer = self.steps // STEP_RATIO
        return Ladder((fewer // STEP_RATIO, fewer, self.steps), TIME_ORDER)

    def finer(self, axis: str) -> "Levels":
        """The next levels along one of the AXES."""
        if axis == "time":
            return self._replace(steps=2 * self.steps)
        _, middle, fine = self.sizes
        return self._replace(sizes=(middle, fine, _even(SIZE_RATIO * fine)))

    def gain(self, axis: str) -> float:
        """The factor by which the error along an axis is expected to fall at the `finer` levels."""
        return 2.0 if axis == "time" else float(SIZE_RATIO ** (self.space_order - 1))
