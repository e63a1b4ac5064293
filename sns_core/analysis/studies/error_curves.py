"""The measures of a convergence study, as curves with their orders and guide slopes."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...schemes import SCHEMES
from ...settings.kinds import refusal
from ...storage.layout import stored_settings
from .orders import refined_axis

# What a convergence plot can show: its label, and where a study has it.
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


class ErrorCurve(NamedTuple):
    """One measure of one study, for each level."""

    scheme: str
    step: Array
    value: Array
    low: Array
    high: Array
    fitted: Array
    order: tuple[float, float, float]  # with its interval
    note: str
    hidden: int = 0  # levels of the fit that have been cut away since

    @property
    def order_text(self) -> str:
        """The fitted order, for people."""
        order, low, high = self.order
        if np.isnan(order):
            return "no order"
        text = f"{order:.2f}" + f" ({low:.2f} to {high:.2f})" * (high - low >= 0.005)
        return text + f", over all {len(self.step) + self.hidden} levels" * bool(self.hidden)


def error_curve(study: xr.Dataset, measure: str) -> ErrorCurve:
    """A measure of a result of `convergence`."""
    if measure not in MEASURES:
        raise refusal("measure", measure, f"is unknown: choose from {', '.join(MEASURES)}")
    _, prefix, where = MEASURES[measure]
    ((dim, label),) = where.items()
    name, levels = (
        stored_settings(study)["scheme"],
        stored_settings(study)[axis := refined_axis(study)],
    )
    study = tidy.ordered(study, axis, dim)
    if label not in study[dim]:
        raise refusal(
            "measure", measure, f"is not in this part of the study: keep its {dim} {label!r}"
        )
    if not set(study[axis].values.tolist()) <= set(levels):
        raise ValueError("this joins several studies: give each as an argument of its own")
    row = study.sel(where)

    def read(variable: str, *dims: str) -> Array:
        values = tidy.variable(row, variable, "this picture")
        if not dims and axis in values.dims:  # joining along the levels has repeated it
            values = values.isel({axis: 0})
        return tidy.only(values, *dims).values

    names = (f"{prefix}error", f"{prefix}order")
    if prefix is None:
        names = ("pressure_norm", "pressure_norm_order")
    value, low, high = (read(names[0] + end, axis) for end in ("", "_low", "_high"))
    order, least, most = (float(read(names[1] + end)) for end in ("", "_low", "_high"))
    length = stored_settings(study)["end_time"] if axis == "steps" else 1
    return ErrorCurve(
        (SCHEMES[name].label if name in SCHEMES else "") or name,
        length / row[axis].values,
        value,
        low,
        high,
        value > 0 if prefix is None else read(f"{prefix}fitted", axis).astype(bool),
        (order, least, most),
        "" if prefix is None else str(read(f"{prefix}note").item()),
        len(levels) - len(value),
    )


class Guide(NamedTuple):
    """A line of a round slope, and where its label goes."""

    line: Array  # (2, (step, value))
    label: str
    spot: Array  # near the finest step, where curves are furthest apart
    align: str


def guide_slopes(curves: list[ErrorCurve]) -> list[Guide]:
    """A line just above the curves for each half-integer slope that is nearest to a fitted one."""
    guides: dict[float, Guide] = {}
    for curve in curves:
        if (
            np.isfinite(curve.order[0])
            and curve.fitted.any()
            and (slope := round(2 * curve.order[0]) / 2)
        ):
            step = curve.step[[0, -1]]
            factor = 1.3 * (curve.value / curve.step**slope)[curve.fitted].max()
            line = np.column_stack([step, factor * step**slope])
            label = "slope " + ("½" if slope == 0.5 else f"{slope:g}".replace("-", "−"))
            spot = line[0] ** 0.15 * line[1] ** 0.85
            guides[slope] = Guide(line, label, spot, "right" if slope > 0 else "left")
    return list(guides.values())
