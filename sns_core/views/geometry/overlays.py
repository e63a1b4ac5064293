"""What drives a run, as geometry: its lid, the noise's lattice, and the noise's own motion."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ... import tidy
from ...analysis.stats.overview import RunOverview
from ...arrays import Array
from ...engines.model import Model
from ...fem.space import grid
from ...problems import PROBLEMS, comparable
from ...schemes import SCHEMES
from ...settings.experiment import Experiment
from ...spectral.bases.boundaries import basis_of
from ...spectral.two_scale import limit_streams
from .streamlines import joined

TILE_POINTS = 49
_built_in = lru_cache(4)(Model)  # a user's code may change


def model_of(run: RunOverview) -> Model:
    """For the run's noise. A user's scheme need not be registered for that."""
    stand_in = {} if run.settings["scheme"] in SCHEMES else {"scheme": "crank_nicolson"}
    e = Experiment(**run.settings | stand_in)
    return Model(e) if e.shape != "vortex" or e.problem not in PROBLEMS.built_in else _built_in(e)


def path_number(run: RunOverview, path: int) -> int:
    """The number from which this path's noise is drawn. Raises ValueError if there is none."""
    if run.result.attrs.get("increments") == "given":
        raise ValueError(
            "the noise is drawn again from its seed, and this run had given increments"
        )
    tidy.ordered(xr.Dataset(coords=run.result.coords), "sample")  # repeats mean joined seeds
    return int(run.result["sample"][min(path, len(run.done) - 1)])


def lid_speed(settings: dict[str, Any]) -> float:
    """0 without a steady lid, and for a user's problem that is not registered here."""
    problem = PROBLEMS.get(settings["problem"])
    return (problem.of(settings, "cells").lid() or 0.0) if problem else 0.0


def lattice_lines(settings: dict[str, Any]) -> Array:
    """(point, 2), with NaN between lines: the noise's tiles, and a ring for each vortex."""
    if settings["noise"] == "none" or settings["problem"] not in comparable():
        return joined([])
    k, turn = settings["scale"] + 1, np.linspace(0, 2 * np.pi, 25)
    edges = [[(i / k, 0), (i / k, 1)] for i in range(1, k)]
    ring = 0.29 * np.column_stack([np.cos(turn), np.sin(turn)])  # where a vortex is fastest
    rings = [(ring + tile + 0.5) / k for tile in np.ndindex(k, k) if settings["shape"] == "vortex"]
    return joined([*edges, *np.flip(np.reshape(edges, (-1, 2, 2)), -1), *rings])


class Stirring(NamedTuple):
    """A noise that carries the fluid, with the velocity −Σ g dβ/dt.

    The square has `tiles` × `tiles` tiles, each with its own copies of the `shapes`.
    """

    tiles: int
    shapes: Array  # (shape, component, y, x): the g of the first tile, on a grid over that
    times: Array  # (step + 1,)
    increments: Array  # (step, tile · shape)


@lru_cache(maxsize=4)
def _shapes(model: Model) -> Array:
    tiles, inside = model.problem.tiles(), 1 - 1e-7  # an edge belongs to the next tile
    fields = model.fields_at(*(z * inside / tiles for z in grid(TILE_POINTS)))
    return fields[:, : model.motions // tiles**2].toarray().T.reshape(-1, 2, *[TILE_POINTS] * 2)


def stirring(model: Model, increments: Array, first: float = 0) -> Stirring | None:
    """For these Δβ (step, mode), from the time `first` on; None if the noise carries nothing."""
    if not model.noise.carries:
        return None
    edges = np.append(np.arange(0, len(increments), -(-len(increments) // 4096)), len(increments))
    sums = np.add.reduceat(increments, edges[:-1])
    return Stirring(model.problem.tiles(), _shapes(model), first + model.tau * edges, sums)


def carrying_flow(model: Model, psi: Array, small: Array | None) -> Array:
    """The stream function of all that moves the fluid, but for the noise's `stirring`."""
    if model.noise.drifts:
        e = model.experiment
        return psi + limit_streams(basis_of(e.boundary, e.modes), model.fields)[1]
    return psi if small is None else psi + small
