"""One observable of one run over time, with the statistics that its chart needs."""

from functools import cached_property

from ...arrays import Array
from .moments import QUANTILES, Moments, late_means, quantiles, tail


class TimeSeries:
    """The values (sample, time) of an observable. NaN stands for a value that is not there.

    Attributes
    ----------
    mean, deviation, error, paths : (time,)
        As `Moments` has them.
    """

    def __init__(self, values: Array, time: Array, never_negative: bool) -> None:
        self.values, self.time, self.never_negative = values, time, never_negative
        moments = Moments().add(values)
        self.mean, self.deviation = moments.mean, moments.deviation
        self.error, self.paths = moments.error, moments.paths

    @cached_property
    def quantiles(self) -> dict[str, Array]:
        """The quantiles (time,), by the names that `statistics` gives them."""
        return dict(zip(QUANTILES, quantiles(self.values), strict=True))

    @cached_property
    def heavy_share(self) -> float:
        """What a tenth of the paths carry of the late mean, if that is a heavy tail; else 0."""
        if not self.never_negative:
            return 0.0
        share, heavy = tail(late_means(self.values, self.time))
        return float(share) if heavy else 0.0

    @cached_property
    def skewed(self) -> bool:
        """Whether the mean and the deviation describe the paths badly, and quantiles better."""
        if not self.never_negative:
            return False
        late = self.time > self.time[-1] / 2
        wide = (self.deviation > 0.75 * self.mean) & (self.paths >= 10)
        return bool(self.heavy_share or wide[late].any())
