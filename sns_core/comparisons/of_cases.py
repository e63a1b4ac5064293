"""Makes a comparison of cases out of single runs that are computed already."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from ..cases import LABELS, RECORD, as_run, stacked_cases, with_record
from ..noise import NOISES
from ..settings.kinds import refusal
from ..storage.layout import settings_of
from ..storage.lazy import LAZY_BYTES
from .looks import free_colour


def check_labels(labels: Iterable[Any]) -> None:
    """Raise ValueError unless there are some labels of cases, and each is a text with words."""
    labels = list(labels)
    if not labels:
        raise ValueError(
            "the mapping of cases is empty: give a label for each, as in "
            "{'Itô': one, 'Stratonovich': other}"
        )
    for label in labels:
        if not isinstance(label, str):
            raise refusal("case", label, f"is not a text: label it as in {str(label)[:30]!r}")
        if not label.strip():
            raise refusal("case", label, "is blank: give words for the legend, such as 'Itô'")


def as_case(run: xr.Dataset, label: str, colour: str) -> xr.Dataset:
    """A single run, which may have been selected from any comparison, as the case of this label."""
    run = as_run(run)
    stated = run.attrs | {"settings": json.dumps(settings_of(run))}
    run = run.drop_vars(["noise", "case", RECORD], errors="ignore")
    run.attrs = {name: value for name, value in stated.items() if name != "noises"}
    return with_record(run, label, {"attributes": run.attrs, "colour": colour})


def as_cases(runs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Single runs as the cases of these labels. The first of each noise has that noise's colour."""
    check_labels(runs)
    colours: list[str] = []
    for label, run in runs.items():
        if "noise" in run.dims or "case" in run.dims:
            raise refusal("case", label, "is a comparison itself: select one of its runs")
        colours.append(free_colour(NOISES[settings_of(run)["noise"]].colour, colours))
    return {
        label: as_case(run, label, colour)
        for (label, run), colour in zip(runs.items(), colours, strict=True)
    }


def common_settings(each: list[dict[str, Any]]) -> dict[str, Any]:
    """The settings that some runs had. One in which they differ is a list."""
    by_name = {name: [settings.get(name) for settings in each] for name in each[0]}
    return {
        name: values[0] if values.count(values[0]) == len(values) else values
        for name, values in by_name.items()
    }


def comparison_of(cases: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """The runs that `as_cases` gave, as one result with the dimension `case`."""
    settings = common_settings([settings_of(case) for case in cases.values()])
    stated = {"settings": json.dumps(settings), LABELS: json.dumps(list(cases), ensure_ascii=False)}
    return stacked_cases(list(cases.values()), LAZY_BYTES).assign_attrs(stated)
