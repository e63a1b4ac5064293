"""From per-path errors to mean errors, confidence intervals and fitted orders."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from ...arrays import Array
from .errors import FUNCTIONALS, QUANTITIES
from .study import NORMS, Study

STEP_SIZES = {"steps": "time step", "cells": "cell width", "modes": "1 / modes"}
RESAMPLES = 500
ABOVE_FLOOR = 2.0  # an error is fitted only if it is this many times its floor
SPACE_ORDERS = np.array([3.0, 2.0, 2.0, 2.0])  # of the Taylor-Hood pair, for each quantity
_GRADIENT = QUANTITIES.index("velocity_gradient")


def refined_axis(study: xr.Dataset) -> str:
    """The setting that a result of `convergence` refines."""
    for axis in STEP_SIZES.keys() & study.coords.keys():
        return axis
    raise ValueError("this needs a result of sns_core.convergence, with its coordinate of levels")


def _over_time(squares: Array, end_time: float) -> Array:
    """(..., quantity, time) to (..., quantity): the largest, but τΣ for the gradient; as a root."""
    result = squares.max(axis=-1)
    result[..., _GRADIENT] = end_time * squares[..., _GRADIENT, 1:].mean(axis=-1)
    return np.sqrt(np.maximum(result, 0))


def _own_times(squares: Array) -> Array:
    """Of one level (path, quantity, time). Coarser levels have fewer times."""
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
    """The value (resample 0), and the 95% bootstrap interval of the other resamples."""
    low, high = np.percentile(values[1:], [2.5, 97.5], axis=0)
    return _three(name, dims, (values[0], low, high), long_name)


def _three(name: str, dims: Any, values: Any, long_name: str) -> dict[str, Any]:
    ends = {"": "", "_low": ", 95% interval's lower end", "_high": ", 95% interval's upper end"}
    return {
        name + end: (dims, value, {"long_name": long_name + text})
        for (end, text), value in zip(ends.items(), values, strict=True)
    }


def _note(study: Study, reasons: dict[str, Array], order: float) -> str:
    """Why some levels were left out of a fit."""
    levels, notes = np.array(study.levels), []
    for reason, where in reasons.items():
        if where.any():
            notes.append(f"{reason} at {', '.join(map(str, levels[where]))} {study.axis}")
    return "; ".join(notes) + (": no order fitted" if np.isnan(order) else ": left out") * bool(
        notes
    )


def summarise(study: Study, paths: xr.Dataset, time_order: float) -> xr.Dataset:
    """The result of `convergence`, from the paths that did not fail."""
    e, axis, count = study.experiment, study.axis, paths.sizes["sample"]
    spectral = study.models[0].spectral
    step = (e.end_time if axis == "steps" else 1) / np.array(study.levels)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    weights = np.vstack([np.ones(count), draws]) / count
    squares, weak = paths.squared.values, paths.weak.values.swapaxes(-1, -2)

    errors, medians = _strong(squares[:, 0], weights, e.end_time)
    weak_errors = abs(np.tensordot(weights, weak[:, 0], 1))
    size = float(paths["size"].max())
    solver = 10 * e.tolerance * size  # what is left unsolved in the steps
    floor, weak_floor = np.zeros_like(medians), np.zeros_like(weak_errors[0])
    if study.exact:
        # The modes have no order. Taking 1 makes the whole gap to the companion the floor.
        in_space = np.ones(len(QUANTITIES)) if spectral else SPACE_ORDERS
        orders = in_space if axis == "steps" else np.full(len(QUANTITIES), time_order)
        richardson = 1 / abs(study.companion_ratio**orders - 1)[:, None]
        floor = _strong(squares[:, 1], weights[:1], e.end_time)[0][0] * richardson
        weak_floor = abs(weak[:, 1].mean(axis=0)) * richardson[[0, -1]]

    other = "time step's" if axis != "steps" else "modes'" if spectral else "mesh's"
    floored = f"at the {other} error floor"
    strong_reasons = {floored: (errors[0] < ABOVE_FLOOR * floor) & (floor > solver * spectral)}
    strong_reasons["at the solver's tolerance"] = (errors[0] <= solver) & ~strong_reasons[floored]
    half = np.full_like(weak_floor, np.inf if study.models[0].random else 0)
    if count > 1 and study.models[0].random:
        half = stdtrit(count - 1, 0.975) * weak[:, 0].std(axis=0, ddof=1) / np.sqrt(count)
    lost = weak_errors[0] < half
    flat = weak_errors[0] <= np.maximum(ABOVE_FLOOR * weak_floor, solver * size)
    weak_reasons = {"lost in Monte-Carlo noise": lost, floored: flat & ~lost}

    strong_reasons["no exact value given"] = np.isnan(errors[0])
    weak_reasons["no exact value given"] = np.isnan(weak_errors[0])

    variables: dict[str, Any] = {}
    for prefix, dim, values, reasons, fewest in (
        ("", "quantity", errors, strong_reasons, 2),
        # One weak error in twenty stands out by chance, so two are too few for a slope.
        ("weak_", "functional", weak_errors, weak_reasons, min(3, len(step))),
    ):
        used = ~np.any(list(reasons.values()), axis=0)
        orders = slopes(step, values, used, fewest)
        notes = [
            _note(study, {reason: where[row] for reason, where in reasons.items()}, order)
            for row, order in enumerate(orders[0])
        ]
        variables |= with_interval(prefix + "order", dim, orders, "fitted order")
        variables[prefix + "fitted"] = (dim, axis), used, {"long_name": "whether the fit uses it"}
        variables[prefix + "note"] = dim, notes, {"long_name": "what the fit leaves out, and why"}

    by_level = "quantity", axis
    weak_ends = weak_errors[0], np.maximum(weak_errors[0] - half, 0), weak_errors[0] + half
    gradients = np.tensordot(weights, paths.norms.values.swapaxes(-1, -2), 1)
    median_orders = slopes(step, medians, variables["fitted"][1])
    each = np.stack(
        [_over_time(_own_times(s), e.end_time) for s in squares[:, 0].swapaxes(0, 1)], -1
    )
    return xr.Dataset(
        with_interval("error", by_level, errors, "strong error")
        | _three("weak_error", ("functional", axis), weak_ends, "weak error at the last time")
        | variables
        | with_interval("pressure_norm", ("norm", axis), gradients, "mean squared gradient")
        | with_interval(
            "pressure_norm_order", "norm", slopes(step, gradients, gradients[0] > 0), "its power"
        )
        | {
            "floor": (by_level, np.maximum(floor, solver), {"long_name": "estimated error floor"}),
            "median_error": (by_level, medians, {"long_name": "error of the median path"}),
            "path_error": (("sample", *by_level), each, {"long_name": "error of each path"}),
            "median_order": ("quantity", median_orders, {"long_name": "order of the median path"}),
        },
        {
            axis: study.levels,
            "sample": paths["sample"],
            "step_size": (axis, step, {"long_name": STEP_SIZES[axis]}),
            "quantity": list(QUANTITIES),
            "functional": list(FUNCTIONALS),
            "norm": list(NORMS),
        },
    )
