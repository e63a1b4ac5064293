"""The pixels on which a flow is drawn, whose number follows its resolution."""

import math
from collections.abc import Iterable

from ...analysis.stats.overview import RunOverview
from ...schemes import discretisation_of

USUAL_PIXELS = 97  # along each side, with one on either edge
USUAL_SIZE = 64  # the most modes or cells for which those are enough


def pixels_for(size: int) -> int:
    """The pixels along a side for so many modes or cells. The finest wave gets three or more."""
    return (USUAL_PIXELS - 1) * max(math.ceil(size / USUAL_SIZE), 1) + 1


def most_pixels(runs: Iterable[RunOverview]) -> int:
    """The pixels along a side of the finest of these runs."""
    return pixels_for(max(discretisation_of(run.settings).size for run in runs))
