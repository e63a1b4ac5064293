"""The result of `limit`: its dataset, and the sentences in it."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ....settings.experiment import Experiment, formulation_of
from ....storage.layout import attributes
from ...stats.moments import Moments
from .answer import Answer
from .levels import AXES, FINEST, NAMES

TITLE = "SNS Explorer: the equations' late mean"


def percent(share: float) -> str:
    """A share as text, such as "2.5%"."""
    return f"{float(f'{100 * share:.2g}'):g}%"


def with_error(mean: float, error: float) -> str:
    """A mean with the two leading digits of its error, such as "0.01502 ± 0.00025"."""
    if not 0 < error < math.inf or not 1e-6 < max(abs(mean), error) < 1e6:
        return f"{mean:.4g} ± {error:.2g}"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{mean:.{decimals}f} ± {error:.{decimals}f}"


def _parts(found: Answer) -> dict[str, float]:
    """The errors of the sampling and along the AXES. They add up to the whole."""
    sampling = found.error - found.bias if math.isfinite(found.bias) else 2 * found.deviation
    return {"sampling": sampling} | {axis: found.remainders[axis].error for axis in AXES}


def summary(found: Answer, finest: Experiment, observable: str) -> str:
    """A sentence on the mean, its errors, and what they come from."""
    if math.isnan(found.mean):
        return f"The late {observable} is not known yet."
    setting = formulation_of(finest).discretisation.setting
    source = f"{getattr(finest, setting)} {setting} and {finest.steps} steps"
    if found.coupled > 1:
        source = f"{len(found.values[found.bulk])} paths of up to {source}"
    if math.isinf(found.error):
        unsettled = [axis for axis in AXES if math.isinf(found.remainders[axis].error)]
        return (
            f"The late {observable} is {found.mean:.3g} with {source}, but its error is unknown: "
            f"it does not settle in {' or '.join(unsettled)} yet."
        )
    value = with_error(found.mean, found.error)
    if abs(found.mean) <= found.error:
        return f"The late {observable} is {value}, from {source}."
    shares = [f"{name} {percent(part / abs(found.mean))}" for name, part in _parts(found).items()]
    return (
        f"The late {observable} is {value}, or to {percent(found.error / abs(found.mean))} "
        f"({', '.join(shares)}), from {source}."
    )


def _level_table(found: Answer) -> dict[str, tuple[Any, str]]:
    """For each level, its resolution and the mean of its paths."""
    levels = found.levels.each()
    moments = [Moments().add(values) for values in found.values]
    return {
        "level_steps": ([level.steps for level in levels], "steps of each level"),
        "level_size": ([level.size for level in levels], "its modes or cells"),
        "level_paths": ([int(of_level.paths) for of_level in moments], "its paths"),
        "level_mean": (
            [float(of_level.mean) for of_level in moments],
            "their mean",
        ),
        "level_error": ([float(of_level.error) for of_level in moments], "its standard error"),
    }


def dataset(found: Answer, finest: Experiment, observable: str, obstacle: str) -> xr.Dataset:
    """The result of `limit` for one experiment, whose run at the FINEST level is given."""
    parts = _parts(found)
    level = found.levels.each()[FINEST]
    table = {
        "mean": (found.mean, f"the equations' mean late {observable}"),
        "error": (found.error, "95% bound on its whole error"),
        "sampling_error": (parts["sampling"], "the part of the paths"),
        "time_error": (parts["time"], "the part of the steps"),
        "space_error": (parts["space"], "the part of the modes or cells"),
        "time_order": (found.remainders["time"].order, "measured order in the steps"),
        "space_order": (found.remainders["space"].order, "measured order in the modes or cells"),
        "paths": (len(found.values[found.bulk]), "Brownian paths behind the mean"),
        "steps": (level.steps, "steps of the finest level"),
        "finest_size": (level.size, "its modes or cells"),
        "reached": (not obstacle, "whether it is within the tolerance, and no path has failed"),
        "obstacle": (obstacle, "what stands in the way of the tolerance"),
        "summary": (summary(found, finest, observable), "the answer in a sentence"),
    }
    variables = {name: ((), value, {"long_name": text}) for name, (value, text) in table.items()}
    of_levels = {
        name: ("level", np.array(values), {"long_name": text})
        for name, (values, text) in _level_table(found).items()
    }
    stated = attributes(finest.to_dict()) | {"title": TITLE}
    return xr.Dataset({**variables, **of_levels}, {"level": list(NAMES)}, stated)
