"""What to say of a result whose paths have failed, are not resolved, or had another calculus."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from ..noise import NOISES
from ..noise.patterns.waves import Waves
from ..problems import comparable
from ..schemes import discretisation_of
from ..storage.layout import not_run_as_ito

_SWEPT = {"noise": "additive", "pattern": "waves", "equation": "navier_stokes"}
_MOST_LOSS, _FAIR_LOSS = 0.1, 0.03  # shares of the noise's power: to warn above, and to aim below


def _under(noise: str) -> str:
    return "without noise" if noise == "none" else f"with {noise} noise"


def calculus_note(calculus: str, noises: Iterable[str]) -> str:
    """What to say of a comparison that runs some noises under another calculus; else nothing."""
    swapped = not_run_as_ito(calculus, dict.fromkeys(noises))
    if not swapped:
        return ""
    return (
        f"calculus=ito does not hold for {' and '.join(swapped)} noise, which has no Itô form here "
        "and is run as Stratonovich. For Itô noise alone, leave it out of the noises."
    )


def failure_note(result: xr.Dataset, settings: Mapping[str, Any]) -> str:
    """What to say wherever failed paths would have counted; nothing if there are none."""
    failed, total = int(result.failed.sum()), result.sizes["sample"]
    if not failed:
        return ""
    noise, discretisation = settings["noise"], discretisation_of(settings)
    return (
        f"{failed} of {total} paths {_under(noise)} failed: {discretisation.failure_cause}, and "
        "they are NaN from there on. Statistics of the rest are biased towards calm paths. "
        f"{discretisation.failure_remedy}. {NOISES[noise].likely_cause}"
    ).rstrip()


def doubt_note(result: xr.Dataset, settings: Mapping[str, Any]) -> str:
    """What to say of a run that shows itself to be under-resolved; else nothing."""
    noise, doubt = settings["noise"], discretisation_of(settings).resolution_doubt(result)
    if not doubt:
        return ""
    return (
        f"The flow {_under(noise)} is under-resolved: {doubt} {NOISES[noise].likely_cause}".rstrip()
    )


def sweeping_note(result: xr.Dataset, settings: Mapping[str, Any]) -> str:
    """What to say if the flow sweeps past the short waves of an additive noise within a step.

    The noise is steady on a step. A wave that the flow turns by the angle x meanwhile gains only
    sinc²(x/2) ≈ 1 − x²/12 of its due, and the mean of x² is about (2πk τ)² times the energy. With
    Crank-Nicolson's steps it gains 1/(1 + x²/4), and so loses three times as much.
    """
    if any(settings.get(name) != value for name, value in _SWEPT.items()):
        return ""
    if settings["problem"] not in comparable():  # a benchmark has fields of its own
        return ""
    tau = settings["end_time"] / settings["steps"]
    if not settings["amplitude"] or settings["correlation_time"] > tau:
        return ""
    energy = float(result.energy.mean())  # NaN before the first step
    loss = Waves.of(settings).mean_square_gradient * energy * tau * tau / 12
    if not discretisation_of(settings).continuous_in_time:
        loss *= 3
    if not _MOST_LOSS < loss < math.inf:
        return ""
    steps = settings["steps"] * 2 ** math.ceil(math.log(loss / _FAIR_LOSS, 4))
    return (
        "The flow with additive noise sweeps past the noise's waves within a step, so they feed in "
        f"too little energy. Raise steps to {steps}, or lower the waves' numbers."
    )
