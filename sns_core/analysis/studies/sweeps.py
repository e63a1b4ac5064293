"""Late-time energy as one setting varies."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ... import tidy
from ...ensemble.api import compare
from ...noise import COMPARED
from ...settings.experiment import SETTINGS, Experiment, read_settings
from ...settings.formats import as_text
from ...settings.kinds import refusal
from ...settings.limits import MOST_VALUES
from ...storage.layout import attributes, calculus_attributes_of
from ..stats.moments import late_energy


def variations(experiment: Experiment, setting: str, values: Iterable[Any]) -> list[Experiment]:
    """The experiment at each value of a setting, with two snapshots: a sweep needs no fields."""
    changes = ({"snapshots": 2, setting: value} for value in values)
    return [experiment.replace(**change) for change in changes]


def swept_rows(result: xr.Dataset) -> tuple[str, xr.Dataset]:
    """The name of a sweep's setting, and the sweep's `mean` and `error` (noise, setting).

    The user may have sliced or transposed the sweep.
    """
    means = tidy.variable(result, "mean", "a sweep")
    varied = [str(name) for name in means.coords if name in SETTINGS and name != "noise"]
    if not varied:
        raise ValueError(
            "this has lost the coordinate of its setting: give a result of analysis.sweep"
        )
    setting = max(varied, key=lambda name: means[name].ndim)  # a dimension before a single value
    tidy.variable(result, "error", "a sweep")
    result = tidy.restored(result[["mean", "error"]], setting, "noise")
    tidy.ordered(result, "noise")  # only to refuse labels that are lost or repeated
    numeric = result[setting].dtype.kind in "iuf"  # names stay in the order that the user gave
    if numeric or setting not in result.dims:
        result = tidy.ordered(result, setting)
    rows = result.map(tidy.only, args=("noise", setting))
    return setting, rows.assign_attrs(calculus_attributes_of(result))


def _common_settings(each: list[dict[str, Any]]) -> dict[str, Any]:
    """The settings that some comparisons ran with. One in which they differ is a list."""
    by_name = {name: [settings[name] for settings in each] for name in each[0]}
    return {
        name: values[0] if values.count(values[0]) == len(values) else values
        for name, values in by_name.items()
    }


def sweep(
    experiment: Experiment,
    setting: str,
    values: Sequence[Any],
    *,
    noises: Iterable[str] = COMPARED,
    **options: Any,
) -> xr.Dataset:
    """The `late_energy` of each noise at each value of a setting. `options` go to `compare`."""
    if isinstance(values, xr.DataArray):
        values = values.values.tolist()
    if isinstance(values, str | float | int) or not len(values):
        raise refusal("values", values, "is not a list of values: write it like [0, 1, 2]")
    if len(values) > MOST_VALUES:
        raise refusal("values", values, f"has over {MOST_VALUES} values, each a run: give fewer")
    (name,) = read_settings([(setting, values[0])])  # the setting's name as it is declared
    values = [SETTINGS[name].read(value) for value in values]
    if name == "noise":
        raise refusal("setting", setting, "is a dimension of every sweep: list them as noises=")
    noises = [noises] if isinstance(noises, str) else list(noises)
    energies, settings = [], []
    calculus: dict[str, str] = {}
    for varied in variations(experiment, name, values):
        comparison = compare(varied, noises=noises, **options)
        energies.append(late_energy(comparison))
        settings.append(json.loads(comparison.attrs["settings"]))
        calculus |= calculus_attributes_of(comparison)
    is_huge = name == "seed" and max(values) >= 2**63  # NumPy might round such seeds to floats
    labels = np.array(values, object) if is_huge else values
    if isinstance(values[0], tuple):  # such as bands, which a coordinate can hold only as text
        labels = [as_text(value) for value in values]
    swept = xr.concat(energies, xr.DataArray(labels, dims=name))
    # The snapshots do not bear on the energy, so the user's own are stated.
    used = _common_settings(settings) | {"snapshots": experiment.snapshots, name: values}
    stated = attributes(used) | calculus
    return swept.assign_attrs(stated, title="SNS Explorer: sweep")
