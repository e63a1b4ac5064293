"""From per-path errors to mean errors, confidence intervals and fitted orders."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from ...arrays import Array
from ...problems.exact import ExactProblem
from .errors import QUANTITIES
from .study import NORMS, Study

STEP_SIZES = {"steps": "time step", "cells": "cell width", "modes": "1 / modes"}
RESAMPLES = 500
ABOVE_FLOOR = 2.0  # an error is fitted only if it is this many times its floor
# An error has stopped falling if its order between the two finest levels is below these.
STALLED_IN_SPACE, STALLED_IN_TIME = 0.5, 0.1
_GRADIENT = QUANTITIES.index("velocity_gradient")
_PRESSURE, _INTEGRAL = QUANTITIES.index("pressure"), QUANTITIES.index("pressure_integral")


def refined_axis(study: xr.Dataset) -> str:
    """The setting that a result of `convergence` refines."""
    for axis in STEP_SIZES:
        if axis in study.coords:
            return axis
    raise ValueError("this needs a result of sns_core.convergence, with its coordinate of levels")


def _over_time(squares: Array, end_time: float) -> Array:
    """Errors (..., quantity), from their squares over time: the largest, or for ∇u their τΣ."""
    result = squares.max(axis=-1)
    result[..., _GRADIENT] = end_time * squares[..., _GRADIENT, 1:].mean(axis=-1)
    return np.sqrt(np.maximum(result, 0))


def _own_times(squares: Array) -> Array:
    """One level's squared errors (path, quantity, time), without the times that it lacks."""
    return squares[..., ~np.isnan(squares[0, 0])]


def _strong(squares: Array, weights: Array, end_time: float) -> tuple[Array, Array]:
    """The errors (resample, quantity, level) and those with a median in place of the mean."""
    means, medians = [], []
    for level in map(_own_times, np.moveaxis(squares, 1, 0)):
        means.append(_over_time(np.tensordot(weights, level, 1), end_time))
        medians.append(_over_time(np.median(level, axis=0), end_time))
    return np.stack(means, axis=-1), np.stack(medians, axis=-1)


def slopes(step: Array, errors: Array, used: Array, fewest: int = 2) -> Array:
    """Least-squares orders of errors (..., row, level), through the levels `used` in each row."""
    orders = np.full(errors.shape[:-1], np.nan)
    for row, chosen in enumerate(used):
        if chosen.sum() >= fewest:
            x = np.log(step[chosen]) - np.log(step[chosen]).mean()
            orders[..., row] = np.log(np.maximum(errors[..., row, chosen], 1e-300)) @ x / (x @ x)
    return orders


def with_interval(name: str, dims: Any, values: Array, long_name: str) -> dict[str, Any]:
    """Three variables: the value (resample 0), and the ends of the others' 95% interval."""
    low, high = np.percentile(values[1:], [2.5, 97.5], axis=0)
    return _with_ends(name, dims, (values[0], low, high), long_name)


def _with_ends(name: str, dims: Any, values: Any, long_name: str) -> dict[str, Any]:
    """Three variables, from a value and the two ends of its interval."""
    ends = {"": "", "_low": ", 95% interval's lower end", "_high": ", 95% interval's upper end"}
    return {
        name + end: (dims, value, {"long_name": long_name + text})
        for (end, text), value in zip(ends.items(), values, strict=True)
    }


def _note(study: Study, reasons: dict[str, Array], order: float) -> str:
    """Why some levels were left out of a fit. `reasons` has a mask (level,) for each."""
    levels, notes = np.array(study.levels), []
    for reason, where in reasons.items():
        if where.any():
            notes.append(f"{reason} at {', '.join(map(str, levels[where]))} {study.axis}")
    if not notes:
        return ""
    return "; ".join(notes) + (": no order fitted" if np.isnan(order) else ": left out")


def _fit(
    study: Study, prefix: str, dim: str, errors: Array, reasons: dict[str, Array], fewest: int
) -> dict[str, Any]:
    """The variables of the orders of errors (resample, row, level), whose rows are along `dim`.

    A level is left out of a row's fit where one of the `reasons` (row, level) holds.
    """
    used = ~np.any(list(reasons.values()), axis=0)
    orders = slopes(_step_sizes(study), errors, used, fewest)
    notes = [
        _note(study, {reason: where[row] for reason, where in reasons.items()}, order)
        for row, order in enumerate(orders[0])
    ]
    return with_interval(prefix + "order", dim, orders, "fitted order") | {
        prefix + "fitted": ((dim, study.axis), used, {"long_name": "whether the fit uses it"}),
        prefix + "note": (dim, notes, {"long_name": "what the fit leaves out, and why"}),
    }


def _step_sizes(study: Study) -> Array:
    """(level,): τ, or the width of a cell or a mode."""
    length = study.experiment.end_time if study.axis == "steps" else 1
    return length / np.array(study.levels)


def _resampling_weights(count: int) -> Array:
    """(resample, path): the first row weighs all paths alike, and the others are bootstraps."""
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    return np.vstack([np.ones(count), draws]) / count


def _richardson(study: Study, time_order: float) -> Array:
    """(quantity, 1): what takes the gap between a level and its companion to the level's floor."""
    if study.axis == "steps":
        # Where no order is known, 1 makes the whole gap the floor.
        orders = np.array(study.models[0].space_orders() or [1.0] * len(QUANTITIES))
    else:
        orders = np.full(len(QUANTITIES), time_order)
    return 1 / abs(study.companion_ratio**orders - 1)[:, None]


def _has_rough_pressure(study: Study) -> bool:
    """Whether p is compared with the difference quotient of the exact P."""
    problem, point = study.models[0].problem, np.full((1, 1), 0.5)
    return isinstance(problem, ExactProblem) and problem.rough_pressure(point, point) is not None


def _stalled(study: Study, errors: Array, to_companion: Array, floored: Array) -> Array:
    """(row, level): where errors against an exact solution are near one that has stopped falling.

    Richardson's rule misses a floor that does not follow its order, such as that of a step which
    is far too long. In time, a scheme that solves another equation stalls too, and its order 0 is
    to be shown. So there the error must also lie within the gap to the companion, and be one
    that is not `floored` by that rule already.
    """
    if not study.exact:
        return np.zeros(errors.shape, bool)
    last_two = np.zeros(errors.shape, bool)
    last_two[:, -2:] = True
    order = slopes(_step_sizes(study), errors, last_two)
    if study.axis == "steps":
        stalled = (abs(order) < STALLED_IN_TIME) & (errors[:, -1] < to_companion[:, -1])
        stalled &= ~floored[:, -1]
    else:
        stalled = order < STALLED_IN_SPACE
    return stalled[:, None] & (errors < ABOVE_FLOOR * errors[:, -1:]) & ~floored


def _at_floor(study: Study) -> str:
    """The words for an error that belongs to the axis that is not refined."""
    in_space = study.models[0].discretisation.error_floor_name
    owner = in_space if study.axis == "steps" else "time step's"
    return f"at the {owner} error floor"


def _strong_variables(
    study: Study, paths: xr.Dataset, weights: Array, time_order: float, unsolved: float
) -> dict[str, Any]:
    """The strong errors and their orders. `unsolved` is the error that the steps' solver leaves."""
    end_time, squares = study.experiment.end_time, paths.squared.values
    errors, medians = _strong(squares[:, 0], weights, end_time)
    floor = to_companion = np.zeros_like(medians)
    if study.exact:
        (to_companion,), _ = _strong(squares[:, 1], weights[:1], end_time)
        floor = to_companion * _richardson(study, time_order)
        if study.axis != "steps" and _has_rough_pressure(study):
            # The errors of such a p add up to that of P, so the largest is at least their mean.
            floor[_PRESSURE] = np.maximum(floor[_PRESSURE], floor[_INTEGRAL] / end_time)

    floored = errors[0] < ABOVE_FLOOR * floor
    if study.models[0].discretisation.continuous_in_time:
        floored &= floor > unsolved  # a smaller gap comes from the substeps, and not from space
    unsettled = errors[0] <= unsolved
    reasons = {
        _at_floor(study): floored,
        "at the solver's tolerance": unsettled & ~floored,
        "no longer falling": _stalled(study, errors[0], to_companion, floored) & ~unsettled,
        "no exact value given": np.isnan(errors[0]),
    }
    fit = _fit(study, "", "quantity", errors, reasons, fewest=2)
    _, fitted, _ = fit["fitted"]
    median_orders = slopes(_step_sizes(study), medians, fitted)
    by_level = squares[:, 0].swapaxes(0, 1)
    of_paths = np.stack([_over_time(_own_times(level), end_time) for level in by_level], -1)
    dims = "quantity", study.axis
    return {
        **with_interval("error", dims, errors, "strong error"),
        **fit,
        "floor": (dims, np.maximum(floor, unsolved), {"long_name": "estimated error floor"}),
        "median_error": (dims, medians, {"long_name": "error of the median path"}),
        "path_error": (("sample", *dims), of_paths, {"long_name": "error of each path"}),
        "median_order": ("quantity", median_orders, {"long_name": "order of the median path"}),
    }


def _weak_variables(
    study: Study, paths: xr.Dataset, weights: Array, time_order: float, unsolved: float
) -> dict[str, Any]:
    """The weak errors and their orders. `unsolved` is what the solver leaves in a functional."""
    weak, count = paths.weak.values.swapaxes(-1, -2), paths.sizes["sample"]
    errors = abs(np.tensordot(weights, weak[:, 0], 1))
    floor = to_companion = np.zeros_like(errors[0])
    if study.exact:  # ‖P‖ goes with P, and the others with the velocity
        goes_with = [-1 if name == "pressure_integral" else 0 for name in study.functionals]
        to_companion = abs(weak[:, 1].mean(axis=0))
        floor = to_companion * _richardson(study, time_order)[goes_with]
    if not study.models[0].random:
        half_width = np.zeros_like(floor)
    elif count == 1:
        half_width = np.full_like(floor, np.inf)
    else:
        half_width = stdtrit(count - 1, 0.975) * weak[:, 0].std(axis=0, ddof=1) / np.sqrt(count)

    lost = errors[0] < half_width
    floored = errors[0] <= np.maximum(ABOVE_FLOOR * floor, unsolved)
    reasons = {
        "lost in Monte-Carlo noise": lost,
        _at_floor(study): floored & ~lost,
        "no longer falling": _stalled(study, errors[0], to_companion, floored) & ~lost,
        "no exact value given": np.isnan(errors[0]),
    }
    ends = errors[0], np.maximum(errors[0] - half_width, 0), errors[0] + half_width
    # One weak error in twenty stands out by chance, so two are too few for a slope.
    fewest = min(3, len(study.levels))
    return {
        **_with_ends("weak_error", ("functional", study.axis), ends, "weak error at the last time"),
        **_fit(study, "weak_", "functional", errors, reasons, fewest),
    }


def _pressure_variables(study: Study, paths: xr.Dataset, weights: Array) -> dict[str, Any]:
    """The mean ‖∇p‖² and ‖∇P‖², and the powers of the step that they follow."""
    norms = np.tensordot(weights, paths.norms.values.swapaxes(-1, -2), 1)
    powers = slopes(_step_sizes(study), norms, norms[0] > 0)
    return {
        **with_interval("pressure_norm", ("norm", study.axis), norms, "mean squared gradient"),
        **with_interval("pressure_norm_order", "norm", powers, "its power"),
    }


def summarise(study: Study, paths: xr.Dataset, time_order: float) -> xr.Dataset:
    """The result of `convergence`, from the paths that did not fail."""
    weights = _resampling_weights(paths.sizes["sample"])
    size = float(paths["size"].max())
    unsolved = 10 * study.experiment.tolerance * size
    return xr.Dataset(
        _strong_variables(study, paths, weights, time_order, unsolved)
        | _weak_variables(study, paths, weights, time_order, unsolved * size)
        | _pressure_variables(study, paths, weights),
        {
            study.axis: study.levels,
            "sample": paths["sample"],
            "step_size": (study.axis, _step_sizes(study), {"long_name": STEP_SIZES[study.axis]}),
            "quantity": list(QUANTITIES),
            "functional": study.functionals,
            "norm": list(NORMS),
        },
    )
