"""Late-time energy as one setting varies."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ... import tidy
from ...cases import RECORD, case_of, has_cases, naming
from ...comparisons.of_cases import as_cases, common_settings, comparison_of
from ...comparisons.runs import runs_of
from ...ensemble.api import checked_cases, compare
from ...noise import COMPARED
from ...settings.experiment import SETTINGS, Experiment, read_settings
from ...settings.formats import as_text
from ...settings.kinds import refusal
from ...settings.limits import MOST_VALUES
from ...storage.layout import attributes, calculus_attributes_of, settings_of
from ..stats.moments import late_energy


def variations(experiment: Experiment, setting: str, values: Iterable[Any]) -> list[Experiment]:
    """The experiment at each value of a setting, with two snapshots: a sweep needs no fields."""
    changes = ({"snapshots": 2, setting: value} for value in values)
    return [experiment.replace(**change) for change in changes]


def swept_rows(result: xr.Dataset) -> tuple[str, xr.Dataset]:
    """The name of a sweep's setting, and the sweep's `mean` and `error` (noise or case, setting).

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
    compared = "case" if has_cases(result) or case_of(result) is not None else "noise"
    result = tidy.restored(result[["mean", "error"]], setting, compared)
    if compared == "case" and not result[RECORD].ndim:  # it was selected, and is restored too
        result = result.assign_coords({RECORD: result[RECORD].expand_dims("case").variable})
    tidy.ordered(result, compared)  # only to refuse labels that are lost or repeated
    numeric = result[setting].dtype.kind in "iuf"  # names stay in the order that the user gave
    if numeric or setting not in result.dims:
        result = tidy.ordered(result, setting)
    rows = result.map(tidy.only, args=(compared, setting))
    return setting, rows.assign_attrs(calculus_attributes_of(result))


def _along_setting(
    energies: list[xr.Dataset], settings: list[dict[str, Any]], name: str, values: list[Any]
) -> xr.Dataset:
    """The late energies at each value of a setting as one dataset, with the settings of all."""
    is_huge = name == "seed" and max(values) >= 2**63  # NumPy might round such seeds to floats
    labels = np.array(values, object) if is_huge else values
    if isinstance(values[0], tuple):  # such as bands, which a coordinate can hold only as text
        labels = [as_text(value) for value in values]
    swept = xr.concat(energies, xr.DataArray(labels, dims=name))
    used = common_settings(settings) | {name: values}
    return swept.assign_attrs(attributes(used), title="SNS Explorer: sweep")


def _sweep_of_noises(
    experiment: Experiment, name: str, values: list[Any], noises: list[str], **options: Any
) -> xr.Dataset:
    energies, settings = [], []
    calculus: dict[str, str] = {}
    for varied in variations(experiment, name, values):
        comparison = compare(varied, noises=noises, **options)
        energies.append(late_energy(comparison))
        # The snapshots do not bear on the energy, so the user's own are stated.
        own = {"snapshots": experiment.snapshots}
        settings.append(json.loads(comparison.attrs["settings"]) | own)
        calculus |= calculus_attributes_of(comparison)
    return _along_setting(energies, settings, name, values).assign_attrs(calculus)


def _sweep_of_cases(
    cases: Mapping[str, Experiment], name: str, values: list[Any], **options: Any
) -> xr.Dataset:
    varied = {}
    for label, experiment in cases.items():
        with naming(label):
            varied[label] = variations(experiment, name, values)
    energies: dict[str, list[xr.Dataset]] = {label: [] for label in cases}
    settings: dict[str, list[dict[str, Any]]] = {label: [] for label in cases}
    for place in range(len(values)):
        comparison = compare({label: each[place] for label, each in varied.items()}, **options)
        for label, run in runs_of(comparison).items():
            energies[label].append(late_energy(run).drop_vars("case"))
            settings[label].append(settings_of(run) | {"snapshots": cases[label].snapshots})
    rows = {
        label: _along_setting(energies[label], settings[label], name, values) for label in cases
    }
    return comparison_of(as_cases(rows))


def sweep(
    experiment: Experiment | Mapping[str, Experiment],
    setting: str,
    values: Sequence[Any],
    *,
    noises: Iterable[str] = COMPARED,
    **options: Any,
) -> xr.Dataset:
    """The `late_energy` of each noise or case at each value of a setting.

    `experiment`, `noises` and the `options` are as for `compare`.
    """
    if isinstance(values, xr.DataArray):
        values = values.values.tolist()
    if isinstance(values, str | float | int) or not len(values):
        raise refusal("values", values, "is not a list of values: write it like [0, 1, 2]")
    if len(values) > MOST_VALUES:
        raise refusal("values", values, f"has over {MOST_VALUES} values, each a run: give fewer")
    (name,) = read_settings([(setting, values[0])])  # the setting's name as it is declared
    values = [SETTINGS[name].read(value) for value in values]
    if isinstance(experiment, Mapping):
        cases = checked_cases(experiment, noises)
        if name == "noise":
            raise refusal("setting", setting, "cannot be swept: give a case for each noise")
        return _sweep_of_cases(cases, name, values, **options)
    if name == "noise":
        raise refusal("setting", setting, "is a dimension of every sweep: list them as noises=")
    noises = [noises] if isinstance(noises, str) else list(noises)
    return _sweep_of_noises(experiment, name, values, noises, **options)
