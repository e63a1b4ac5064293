"""The label and the colour under which a run of a comparison is shown."""

import colorsys
import itertools
import json
import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import xarray as xr

from ..cases import case_of, record_of
from ..noise import NOISES
from ..storage.layout import noise_label

# For cases whose noise's colour is taken. They stay apart from one another and from those of the
# four usual noises, for colour-blind readers too.
CASE_COLOURS = ("#8B0000", "#5D3FD3", "#CCBB44", "#AA3377", "#4B0092", "#17BECF", "#9C7BEA")


class Look(NamedTuple):
    """How pictures show one run."""

    label: str
    colour: str
    noise: str  # the run's, by name


def look_of(name: str, part: xr.Dataset | xr.DataArray | None = None) -> Look:
    """The look of a run, or of what was derived from it. `name` is its key in `runs_of`."""
    if part is None:
        return Look(NOISES[name].label, NOISES[name].colour, name)
    label = case_of(part)
    if label is None:
        return Look(noise_label(name, part), NOISES[name].colour, name)
    record = record_of(part)
    return Look(label, record["colour"], json.loads(record["attributes"]["settings"])["noise"])


def _are_alike(first: str, second: str) -> bool:
    """Whether two colours, of which neither is grey, have nearly one hue."""
    hue, saturation, _ = colorsys.rgb_to_hsv(*bytes.fromhex(first[1:]))
    other_hue, other_saturation, _ = colorsys.rgb_to_hsv(*bytes.fromhex(second[1:]))
    turn = abs(hue - other_hue)
    return min(saturation, other_saturation) > 0 and min(turn, 1 - turn) < 0.15


def _are_near(first: str, second: str) -> bool:
    """Whether thin lines of two colours are easily confused."""
    return math.dist(bytes.fromhex(first[1:]), bytes.fromhex(second[1:])) < 100


def _spare_colours(taken: Collection[str]) -> Iterator[str]:
    """The CASE_COLOURS, first those that are unlike all `taken`; and then others without end."""

    def likeness(spare: str) -> list[bool]:
        return [any(test(spare, one) for one in taken) for test in (_are_alike, _are_near)]

    yield from sorted(CASE_COLOURS, key=likeness)
    for place in itertools.count():
        hue = 0.618034 * place % 1  # steps of the golden section keep successive hues far apart
        rgb = colorsys.hsv_to_rgb(hue, 0.8, 0.65 + 0.2 * (0.414214 * place % 1))
        yield "#" + bytes(round(255 * part) for part in rgb).hex()


def free_colour(wanted: str, taken: Collection[str]) -> str:
    """The colour that a case wants, which is its noise's; or if that is taken, a spare one."""
    choices = itertools.chain([wanted], _spare_colours(taken))
    return next(colour for colour in choices if colour not in taken)
