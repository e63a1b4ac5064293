"""The rate N of the state in the workspace's `stage`, in the three passes of `RatePlan`."""

from typing import Any

from ...linalg.compiler import helper, outline, subroutine
from ...linalg.lanes import Lanes
from ...linalg.simd import splat
from ...linalg.tile_code import multiply
from ..places import Places
from ..pointwise import form_terms
from .arguments import CURVATURE, SLOPE
from .work import note_bending, note_load


@helper
def combine_modes(out: Any, fields: Any, size: int, beta: Any, modes: int) -> None:
    """out = Σ g Δβ/τ, for `fields` (mode, size), where the size is a multiple of four vectors."""
    for i in range(0, size, 4):
        a = b = c = d = splat(out, 0)
        for mode in range(modes):
            g = fields + (mode * size + i)
            strength = splat(out, beta[mode])
            a += g[0] * strength
            b += g[1] * strength
            c += g[2] * strength
            d += g[3] * strength
        out[i], out[i + 1], out[i + 2], out[i + 3] = a, b, c, d


@subroutine
def _multiply(w: Any, tiles: Any, first: int, stop: int, register: Lanes) -> None:
    """The only call of `multiply`, so that its long code is compiled once."""
    multiply(w, tiles, first, stop, register)


@outline
def flow_from_stage(w: Any, tiles: Any, at: Places, register: Lanes) -> None:
    """The backward transform: from the state in `stage` to its `flow` on the grid."""
    _multiply(w, tiles, 0, at.first_forward_tile, register)


@outline
def load_from_flow(
    w: Any, tiles: Any, at: Places, advects: float, slot: int, register: Lanes
) -> None:
    """The pointwise products and the forward transform: from `flow` and `noise` to `load`.

    `slot` is that of the rate for which the load is meant.
    """
    form_terms(w, at, advects)
    _multiply(w, tiles, at.first_forward_tile, at.first_grid_tile, register)
    if at.takes_work:
        note_bending(w, at, slot)
    _multiply(w, tiles, at.first_grid_tile, at.tile_count, register)
    if at.takes_work:
        note_load(w, at, slot)


@helper
def rate_from_load(w: Any, at: Places, source: Any, t: float, forced: bool, slot: int) -> None:
    """Write N into this slot of `rates`, for the time at which the share t of the step is done."""
    n = at.size
    rate = w + (at.rates + slot * n)
    for i in range(n):
        given = w[at.kick + i]
        if forced:
            given += (source[SLOPE * n + i] + source[CURVATURE * n + i] * t) * t
        rate[i] = w[at.scale + i] * w[at.load + i] - w[at.damping + i] * w[at.stage + i] + given
