"""What drives a run, as geometry: its lid, the outline of its pattern, and the noise's motion."""

import itertools
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ... import tidy
from ...analysis.stats.increments import with_same_increments
from ...analysis.stats.overview import RunOverview
from ...arrays import Array
from ...engines.model import Model
from ...ensemble.code_signatures import check_same_fields
from ...fem.space import grid
from ...noise.patterns import PATTERNS
from ...noise.patterns.base import Pattern
from ...noise.patterns.own import OwnPattern
from ...noise.patterns.shapes import SHAPES
from ...problems import PROBLEMS, comparable
from ...settings.experiment import SETTINGS, formulation_of
from ...spectral.bases.fourier import fourier
from ...spectral.waves import WaveLayers, mixed
from ...storage.layout import restarts_of
from ...warning import warn
from .streamlines import joined

TILE_POINTS = 49
MOST_STIRRING_STEPS = 4096  # the increments of a longer run are summed in groups
_FIELDS_AT_ONCE = 64
_remembered_model = lru_cache(4)(Model)


def model_of(run: RunOverview) -> Model:
    """The model of a run, for its noise's fields and motions. Raises ValueError."""
    experiment, restarts = with_same_increments(run.settings), restarts_of(run.result)
    pattern = formulation_of(experiment).pattern
    if pattern.is_users:  # what their code reads may have changed
        check_same_fields(pattern, run.result.attrs)
        return Model(experiment, restarts=restarts)
    return _remembered_model(experiment, restarts=restarts)


def path_number(run: RunOverview, path: int) -> int:
    """The number from which this path's noise is drawn. Raises ValueError if there is none."""
    if run.result.attrs.get("increments") == "given":
        raise ValueError(
            "the noise is drawn again from its seed, and this run had given increments"
        )
    tidy.ordered(xr.Dataset(coords=run.result.coords), "sample")  # repeats mean joined seeds
    return int(run.result["sample"][run.row_of(path)])


def lid_speed(settings: dict[str, Any]) -> float:
    """The speed of a run's lid: 0 without a steady one, or if its problem is not registered."""
    if settings["problem"] not in PROBLEMS:
        return 0.0
    return PROBLEMS[settings["problem"]].of(settings).lid() or 0.0


def pattern_outline(settings: dict[str, Any], attributes: dict[Any, Any] | None = None) -> Array:
    """(point, 2), with NaN between lines: the outline of a run's pattern, such as its lattice.

    With the `attributes` of its result, a pattern that has changed since gets a warning instead.
    """
    if settings["noise"] == "none" or settings["problem"] not in comparable():
        return joined([])
    kind = PATTERNS.get(settings.get("pattern", SETTINGS["pattern"].default))
    if kind is None:  # a user's, which is not registered
        return joined([])
    pattern = kind.of(settings | {"shape_function": SHAPES.get(settings["shape"])})
    if issubclass(kind, OwnPattern):  # the others' outlines follow from the settings
        try:
            check_same_fields(pattern, attributes or {})
        except ValueError as error:
            warn(f"The noise's fields are not outlined: {error}.")
            return joined([])
    return joined(pattern.outline())


def noise_on_grid(pattern: Pattern, beta: Array, side: int) -> Array:
    """(time, component, y, x): Σ g β on side × side points, for β (time, motion)."""
    total = np.zeros((len(beta), 2, side * side))
    fields = pattern.fields(*grid(side))
    for first in range(0, pattern.count, _FIELDS_AT_ONCE):
        some = np.array(list(itertools.islice(fields, _FIELDS_AT_ONCE)))
        total += np.tensordot(beta[:, first : first + len(some)], some, 1)
    return total.reshape(-1, 2, side, side)


def stream_of_waves(waves: WaveLayers, beta: Array, modes: int) -> Array:
    """(time, j, i): the stream function of Σ g β in so many modes, for β (time, motion)."""
    count = fourier.count(modes)
    layers, degrees = fourier.stream(fourier.resized(waves.fields, count)), fourier.degrees(count)
    matrix = waves.separated(layers, (degrees[:, None], degrees), float)
    return mixed(matrix, beta).reshape(len(beta), count, count)


class Stirring(NamedTuple):
    """A noise that carries the fluid, with the velocity −Σ g dβ/dt.

    The square has `tiles` × `tiles` tiles, each with its own copies of the `shapes`. Plane `waves`
    are given by their formula instead, since there may be very many.
    """

    tiles: int
    fineness: int  # as `Pattern` has it
    waves: Array  # (motion, term, 5): the two entries of k, the two of a, and φ
    shapes: Array  # (shape, component, y, x): the g of the first tile, on a grid over that
    times: Array  # (step + 1,)
    increments: Array  # (step, tile · shape)


@lru_cache(maxsize=4)
def _shapes_of_first_tile(model: Model) -> Array:
    tiles = model.pattern.tiles
    width = (1 - 1e-7) / tiles  # an edge belongs to the next tile
    x, y = grid(TILE_POINTS)
    shapes = itertools.islice(model.pattern.fields(x * width, y * width), model.motions // tiles**2)
    return np.reshape(list(shapes), (-1, 2, TILE_POINTS, TILE_POINTS))


def stirring(model: Model, increments: Array, first: float = 0) -> Stirring | None:
    """The noise's motion, or None, for its `driving` increments (step, motion) from `first` on."""
    if not model.noise.carries:
        return None
    steps = len(increments)
    edges = np.append(np.arange(0, steps, math.ceil(steps / MOST_STIRRING_STEPS)), steps)
    sums = np.add.reduceat(increments, edges[:-1])
    times = first + model.tau * edges
    pattern = model.pattern
    if plane := pattern.plane_waves():
        waves = np.dstack([plane.vectors, plane.amplitudes, plane.phases])
        shapes = np.empty((0, 2, TILE_POINTS, TILE_POINTS))
    else:
        waves, shapes = np.empty((0, 0, 5)), _shapes_of_first_tile(model)
    return Stirring(pattern.tiles, pattern.fineness, waves, shapes, times, sums)


def carrying_flow(model: Model, flow: Array, small: Array | None) -> Array:
    """The flow with all else that moves the fluid but the `stirring`: small scales, or a drift.

    Where there is nothing else, it is the very array `flow`.
    """
    drift = model.noise.drift(model.discretisation, model.fields)
    if drift is not None:
        return flow + drift
    return flow if small is None else flow + small
