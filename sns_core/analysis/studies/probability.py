"""Errors in probability, in which the paper states its theorems on Navier-Stokes flow."""

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...settings.kinds import read_real, refusal
from .errors import QUANTITIES
from .orders import RESAMPLES, refined_axis, slopes, with_interval

PROBABILITIES = (0.5, 0.9)  # of the quantiles of the error


def _checked_study(study: xr.Dataset, quantity: str) -> xr.Dataset:
    """The study, sorted. It is refused unless it has each path's error in this quantity."""
    if quantity not in QUANTITIES:
        raise refusal("quantity", quantity, f"is unknown: choose from {', '.join(QUANTITIES)}")
    if "error" in getattr(study, "data_vars", ()) and "path_error" not in study:
        raise ValueError(
            "this study lacks 'path_error', which was dropped or is older than that variable: "
            "call convergence again, which takes the paths from the cache"
        )
    tidy.variable(study, "path_error", "an error in probability")
    study = tidy.ordered(study, refined_axis(study), "quantity", "sample")
    if quantity not in study["quantity"]:
        raise refusal("quantity", quantity, "is not in this part of the study: keep it")
    return study


def _resampled_quantiles(errors: Array) -> Array:
    """The quantiles (resample, probability, level) of errors (path, level), for a bootstrap.

    Resample 0 is the paths as they are.
    """
    paths = len(errors)
    draws = np.random.default_rng(0).integers(paths, size=(RESAMPLES + 1, paths))
    draws[0] = np.arange(paths)
    return np.array([np.quantile(errors[draw], PROBABILITIES, axis=0) for draw in draws])


def error_in_probability(
    study: xr.Dataset,
    order: float = 0.25,
    constant: float | None = None,
    *,
    quantity: str = "velocity",
) -> xr.Dataset:
    """The `share` of the paths of a convergence study whose error exceeds constant · τ^order.

    A scheme has that order in probability if the share falls to 0 with τ. By default the constant
    is such that half of the paths exceed it at the longest step. A failed path always does.

    Returns
    -------
    xarray.Dataset
        `share` and `threshold` for each level; and for each `probability`, the `quantile_error`
        of the paths that did not fail, with its `quantile_order`. The ends of 95% intervals have
        `_low` and `_high`.
    """
    from scipy.stats import binomtest  # only here, since it would slow every start of the package

    study = _checked_study(study, quantity)
    axis = refined_axis(study)
    errors = tidy.only(study["path_error"].sel(quantity=quantity), "sample", axis).values
    step = study["step_size"].values
    power = read_real("order", order)
    if constant is None:
        factor = float(np.median(errors[:, 0]) / step[0] ** power)
    else:
        factor = read_real("constant", constant)
        if factor <= 0:
            raise refusal("constant", constant, "is out of range: choose a positive number")

    threshold = factor * step**power
    failed = int(study.attrs.get("failed_paths", 0))
    total = len(errors) + failed
    counts = (errors > threshold).sum(axis=0) + failed
    low, high = np.transpose([binomtest(int(count), total).proportion_ci() for count in counts])

    quantiles = _resampled_quantiles(errors)
    fitted = study["fitted"].sel(quantity=quantity).values.astype(bool)
    orders = slopes(step, quantiles, np.tile(fitted, (len(PROBABILITIES), 1)))
    shares = {"share": counts / total, "share_low": low, "share_high": high, "threshold": threshold}
    return xr.Dataset(
        {name: (axis, values) for name, values in shares.items()}
        | with_interval("quantile_error", ("probability", axis), quantiles, "quantile of the error")
        | with_interval("quantile_order", "probability", orders, "its fitted order"),
        {axis: study[axis], "step_size": (axis, step), "probability": list(PROBABILITIES)},
        {"order": power, "constant": factor, "quantity": quantity, "paths": total},
    )
