"""Brownian increments that a user gives in place of the random ones."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import chdtr, chdtrc

from ...arrays import Array
from ...engines.model import Model
from ...padding import unpadded

DIMS = ("sample", "step", "mode")
FAR = 1.5  # the factor by which their variance may differ from τ without a word,
UNLIKELY = 1e-5  # and how unlikely that must be for Brownian motion


def in_order(increments: Any) -> Any:
    """Labelled increments with their dimensions as (sample, step, mode); others as they are."""
    if not isinstance(increments, xr.DataArray):
        return increments
    if increments.dims == ("dim_0", "dim_1", "dim_2"):  # xarray's names where none were given
        return increments.values
    if not set(increments.dims) <= set(DIMS) or "step" not in increments.dims:
        raise ValueError(
            f"increments has the dimensions {increments.dims}: rename them to {', '.join(DIMS)}"
        )
    increments = unpadded(increments)  # they may be those of one case of a comparison
    increments = increments.expand_dims([dim for dim in DIMS if dim not in increments.dims])
    labelled = [dim for dim in ("step", "mode") if dim in increments.coords]
    return increments.sortby(labelled).transpose(*DIMS).values


def checked_increments(increments: Any, model: Model) -> Array:
    """A user's increments as an array (sample, step, motion). Raises ValueError."""
    experiment = model.experiment
    wanted = experiment.samples, experiment.steps, model.motions
    try:
        increments = np.array(increments).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise ValueError(f"increments is not an array of real numbers: give {wanted}") from None
    if not model.random and increments.ndim == 3:
        increments = increments[..., :0]
    if increments.shape != wanted:
        raise ValueError(
            f"increments has shape {increments.shape}: this experiment needs "
            f"(sample, step, mode) = {wanted}"
        )
    if not np.isfinite(increments).all():
        raise ValueError("increments holds NaN or infinity: give finite numbers")
    return increments


def _variance_ratios(increments: Array, tau: float) -> list[tuple[float, int]]:
    """The mean of Δβ²/τ, and over how many numbers it is taken, for two readings.

    In the second, equal increments in a row are one step of a coarser path, cut into pieces.
    A motion that stands still throughout has been switched off, and does not count.
    """
    by_motion = np.moveaxis(increments, 1, -1).reshape(-1, increments.shape[1])
    moving = by_motion[by_motion.any(axis=1)]
    if not moving.size:
        return [(1.0, 0)]
    starts = np.flatnonzero(np.diff(moving, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=moving.size)
    with np.errstate(over="ignore"):
        squares = moving.ravel() ** 2 / tau
        coarser = squares[starts] * lengths
        return [(float(squares.mean()), squares.size), (float(coarser.mean()), coarser.size)]


def _is_plausible(ratio: float, count: int) -> bool:
    """Whether a mean of so many squares of standard normal numbers may have this value."""
    if 1 / FAR <= ratio <= FAR:
        return True
    return bool(min(chdtr(count, count * ratio), chdtrc(count, count * ratio)) > UNLIKELY)


def increments_cautions(increments: Array, tau: float) -> list[str]:
    """A caution if increments (sample, step, motion) do not have the variance τ."""
    readings = _variance_ratios(increments, tau)
    if any(_is_plausible(*reading) for reading in readings):
        return []
    ratio, _ = readings[0]
    return [
        f"The increments have {ratio:.3g} times the variance of Brownian motion, which is the step "
        f"τ = {tau:.3g}. Multiply standard normal numbers by √τ, and give Δβ and not β itself."
    ]
