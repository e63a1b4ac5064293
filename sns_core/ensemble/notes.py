"""What to say of a result whose paths have failed, are not resolved, or had another calculus."""

from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from ..noise import NOISES
from ..schemes import discretisation_of
from ..storage.layout import not_run_as_ito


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
