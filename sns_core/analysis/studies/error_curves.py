"""The measures of a convergence study, as curves with their orders and guide slopes."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...observables import OBSERVABLES
from ...schemes import SCHEMES
from ...settings.kinds import refusal
from ...storage.layout import stored_settings
from .orders import ABOVE_FLOOR, refined_axis

ROUNDING_LEVEL = 1e-11  # an error below this is that of the arithmetic, or of the steps' solver
_WITH_INTERVAL = ("", "_low", "_high")  # the endings of the variables of a value and its interval

# What a convergence plot can show. Each measure has a label; the prefix of the study's variables
# `error`, `order`, `fitted` and `note`, or None for a norm of the pressure, which is no error;
# and the selection that gives its row.
MEASURES = {
    "velocity": ("Velocity error", "", {"quantity": "velocity"}),
    "velocity_gradient": ("Velocity gradient error", "", {"quantity": "velocity_gradient"}),
    "pressure": ("Pressure error", "", {"quantity": "pressure"}),
    "pressure_integral": ("Time-integrated pressure error", "", {"quantity": "pressure_integral"}),
    "weak_energy": ("Weak error of the energy", "weak_", {"functional": "energy"}),
    "weak_pressure_integral": ("Weak error of ‖P‖", "weak_", {"functional": "pressure_integral"}),
    "pressure_norm": ("Mean ‖∇p‖²", None, {"norm": "pressure"}),
    "pressure_integral_norm": ("Mean ‖∇P‖²", None, {"norm": "pressure_integral"}),
}


def measure_named(measure: str) -> tuple[str, str | None, dict[str, str]]:
    """An entry of the MEASURES; or for "weak_<name>", the like for a user's observable."""
    if measure in MEASURES:
        return MEASURES[measure]
    name = str(measure).removeprefix("weak_")
    return f"Weak error of {name.replace('_', ' ')}", "weak_", {"functional": name}


class ErrorCurve(NamedTuple):
    """One measure of one study. Each array has a value for each level."""

    scheme: str  # its label
    step: Array
    value: Array
    low: Array  # the ends of the value's 95% interval
    high: Array
    fitted: Array  # whether the level entered the fit of the order
    order: tuple[float, float, float]  # the fitted order, and the ends of its interval
    note: str
    hidden: int = 0  # levels of the fit that have been cut away since

    @property
    def at_rounding_level(self) -> Array:
        """(level,): where the error, with all of its interval, cannot be told from 0."""
        return ~self.fitted & (self.high < ROUNDING_LEVEL)

    @property
    def order_text(self) -> str:
        """The fitted order with its interval, as text for a legend."""
        order, low, high = self.order
        if self.at_rounding_level.all():
            return "exact"
        if np.isnan(order):
            return "no order"
        text = f"{order:.2f}"
        if high - low >= 0.005:
            text += f" ({low:.2f} to {high:.2f})"
        if self.hidden:
            text += f", over all {len(self.step) + self.hidden} levels"
        return text


def _row_of(study: xr.Dataset, measure: str, axis: str, levels: list[int]) -> xr.Dataset:
    """The part of a study that holds a measure, sorted along the refined `axis`.

    `levels` are those that the study had when it was made.
    """
    selection = measure_named(measure)[2]
    ((dim, label),) = selection.items()
    study = tidy.ordered(study, axis, dim)
    if label not in study[dim]:
        problem = f"is not in this part of the study: keep its {dim} {label!r}"
        raise refusal("measure", measure, problem)
    if not set(study[axis].values.tolist()) <= set(levels):
        raise ValueError("this joins several studies: give each as an argument of its own")
    return study.sel(selection)


def _for_each_level(row: xr.Dataset, name: str, axis: str) -> Array:
    """The values (level,) of a variable in a measure's row."""
    return tidy.only(tidy.variable(row, name, "this picture"), axis).values


def _for_all_levels(row: xr.Dataset, name: str, axis: str) -> Any:
    """The single value of a variable in a measure's row, such as the order."""
    values = tidy.variable(row, name, "this picture")
    if axis in values.dims:  # joining along the levels has repeated it
        values = values.isel({axis: 0})
    return tidy.only(values).item()


def error_curve(study: xr.Dataset, measure: str) -> ErrorCurve:
    """One of the MEASURES of a result of `convergence`, as a curve against the step size."""
    settings = stored_settings(study)
    own = [name for name in settings.get("observables", ()) if name not in OBSERVABLES.built_in]
    known = [*MEASURES, *(f"weak_{name}" for name in own)]
    if measure not in known:
        raise refusal("measure", measure, f"is unknown: choose from {', '.join(known)}")
    name = settings["scheme"]
    axis = refined_axis(study)
    row = _row_of(study, measure, axis, settings[axis])

    prefix = measure_named(measure)[1]
    is_norm = prefix is None
    value_name = "pressure_norm" if is_norm else f"{prefix}error"
    order_name = "pressure_norm_order" if is_norm else f"{prefix}order"
    value, low, high = (_for_each_level(row, value_name + end, axis) for end in _WITH_INTERVAL)
    order, least, most = (_for_all_levels(row, order_name + end, axis) for end in _WITH_INTERVAL)
    if is_norm:
        fitted = value > 0
        note = ""
    else:
        fitted = _for_each_level(row, f"{prefix}fitted", axis).astype(bool)
        note = str(_for_all_levels(row, f"{prefix}note", axis))

    label = SCHEMES[name].label if name in SCHEMES else ""
    length = settings["end_time"] if axis == "steps" else 1
    return ErrorCurve(
        scheme=label or name,
        step=length / row[axis].values,
        value=value,
        low=low,
        high=high,
        fitted=fitted,
        order=(float(order), float(least), float(most)),
        note=note,
        hidden=len(settings[axis]) - len(value),
    )


def is_at_floor(study: xr.Dataset, quantity: str) -> bool:
    """Whether a strong error is at its floor on every level, so that the refined axis adds none."""
    if "floor" not in study:  # a user has dropped it
        return False
    row = study[["error", "floor"]]
    row = tidy.ordered(row, "quantity").sel(quantity=quantity)
    return bool((row["error"] < ABOVE_FLOOR * row["floor"]).all())


class Guide(NamedTuple):
    """A line of a round slope, and where its label goes."""

    line: Array  # (2, (step, value))
    label: str
    spot: Array  # near the finest step, where curves are furthest apart
    align: str  # of the label: "left" or "right"


def _guide_above(curve: ErrorCurve, slope: float) -> Guide:
    """The line of this slope that lies just above the fitted points of a curve."""
    step = curve.step[[0, -1]]
    factor = 1.3 * (curve.value / curve.step**slope)[curve.fitted].max()
    line = np.column_stack([step, factor * step**slope])
    number = "½" if slope == 0.5 else f"{slope:g}".replace("-", "−")
    spot = line[0] ** 0.15 * line[1] ** 0.85
    return Guide(line, f"slope {number}", spot, "right" if slope > 0 else "left")


def guide_slopes(curves: list[ErrorCurve]) -> list[Guide]:
    """A guide for each multiple of ½, but 0, that is the nearest to some curve's fitted order.

    Each guide lies just above the last curve that has its slope.
    """
    guides: dict[float, Guide] = {}
    for curve in curves:
        order = curve.order[0]
        if not np.isfinite(order) or not curve.fitted.any():
            continue
        slope = round(2 * order) / 2
        if slope != 0:
            guides[slope] = _guide_above(curve, slope)
    return list(guides.values())
