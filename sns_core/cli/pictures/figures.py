"""`sns figures`."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
import xarray as xr

from ...analysis.stats.budgets import VARIABLES
from ...analysis.stats.overview import overviews
from ...analysis.studies.convergence import convergence
from ...cases import has_cases
from ...comparisons.runs import runs_of
from ...ensemble.api import compare
from ...observables import charted
from ...settings.presets import study_settings
from ...storage.layout import stored_settings
from ...storage.saved import load
from ...warning import warn
from ..options import (
    CacheDir,
    NoCache,
    Noises,
    Plugins,
    PresetName,
    SettingsFile,
    Workers,
    computing,
    load_plugins,
    to_compare,
)
from ..terminal import ignoring_hangups

_CHORIN_CASES = [("additive_general", "chorin"), ("additive_general", "corrected_chorin")]
_TRANSPORT_CASES = [
    (name, "modified_crank_nicolson") for name in ("transport_constant", "transport_linear")
]
# For each figure: its cases, each a benchmark and a scheme, and the measures that it shows.
STUDIES = {
    "chorin_orders": (_CHORIN_CASES, ["velocity", "pressure_integral"]),
    "pressure_norms": (
        [("additive_general", "chorin"), ("additive_solenoidal", "chorin")],
        ["pressure_norm", "pressure_integral_norm"],
    ),
    "transport_orders": (_TRANSPORT_CASES, ["velocity", "pressure_integral"]),
    "strong_and_weak": (
        [("multiplicative_nonlinear", "implicit_euler")],
        ["velocity", "weak_energy"],
    ),
}


def _has(variable: str, run: xr.Dataset) -> bool:
    return variable in run


def _observed(result: xr.Dataset) -> list[str]:
    """The names of a result's observables that have a chart over time, but for the energy."""
    runs = overviews(result, of_fields=False).values()
    own = (name for run in runs for name in run.own_observables)
    return [name for name in dict.fromkeys([*charted(), *own]) if name != "energy"]


def _those_with(result: xr.Dataset, fits: Callable[[xr.Dataset], bool]) -> xr.Dataset | None:
    """The result with only the runs that fit a figure; None if none does. Noises fit alike."""
    names = [name for name, run in runs_of(result).items() if fits(run)]
    if not names:
        return None
    return result.sel(case=names) if has_cases(result) else result


def _flow_figures(result: xr.Dataset) -> Iterator[tuple[str, Any]]:
    """Each figure of a result, after its name."""
    from ... import plots  # only here, so that other commands start without the plotting libraries

    yield "streamlines", plots.flow(result, "path")
    yield "mean", plots.flow(result, "mean")
    yield "deviation", plots.flow(result, "deviation")
    if result.attrs.get("increments") != "given":
        try:
            noise = plots.flow(result, "noise")
        except ValueError as error:  # a saved run may have fields that are not registered here
            warn(f"The figure of the noise is left out: {error}.")
        else:
            yield "noise", noise
    yield "energy", plots.energy(result, log=True)
    if part := _those_with(result, lambda run: run.sizes["snapshot"] > 4):
        yield "long_times", plots.long_times(part)
    for name in _observed(result):
        if part := _those_with(result, partial(_has, name)):
            is_size = name == "enstrophy"  # a user's observable may be negative
            yield name, plots.observable(part, name, log=is_size)
    for quantity, name in VARIABLES.items():  # only those recorded: others need a second run
        if part := _those_with(result, partial(_has, name)):
            yield name, plots.budget(part, of=quantity)
    if part := _those_with(result, lambda run: stored_settings(run).get("boundary") == "periodic"):
        yield "spectrum", plots.spectrum(part)
        yield "flux", plots.flux(part)
    probes = [probe for run in runs_of(result).values() for probe in stored_settings(run)["probes"]]
    for x, y in dict.fromkeys(map(tuple, probes)):
        yield f"density_{x:g}_{y:g}", plots.density(result, (x, y), window=None)


def _study_figures(options: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each figure of the STUDIES, after its name. `options` go to `convergence`."""
    from ... import plots

    for name, (cases, measures) in STUDIES.items():
        studies = [
            convergence(problem, scheme=scheme, **study_settings(problem), **options)
            for problem, scheme in cases
        ]
        yield name, plots.convergence(*studies, measure=measures)
        if name == "strong_and_weak":
            yield "error_in_probability", plots.error_in_probability(*studies)


def _write(figures: Iterator[tuple[str, Any]], folder: Path, ending: str) -> None:
    """Write each named figure as an image file, and print the file's name."""
    for name, figure in figures:
        target = folder / f"{name}.{ending}"
        figure.savefig(target, dpi=160)
        print(target)


def command(
    file: SettingsFile = None,
    preset: PresetName = None,
    noises: Noises = None,
    result: Annotated[
        Path | None, typer.Option(help="Draw this NetCDF result, and compute no flow.")
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder.")] = Path("figures"),
    ending: Annotated[str, typer.Option("--format", help="png, pdf or svg.")] = "png",
    studies: Annotated[bool, typer.Option(help="Draw the convergence studies too.")] = True,
    workers: Workers = None,
    no_cache: NoCache = False,
    cache_dir: CacheDir = None,
    plugins: Plugins = None,
    **settings: Any,
) -> None:
    """Write each of the paper's kinds of figure as an image file."""
    load_plugins(plugins)
    ending = ending.strip(". ").lower()
    if ending not in ("png", "pdf", "svg"):
        raise ValueError(f"--format {ending} is unknown: choose png, pdf or svg")
    if result and (file or preset or noises or settings):
        raise ValueError("--result brings its own settings: leave out the others")
    compared = to_compare(preset, file, noises, settings)
    output.mkdir(parents=True, exist_ok=True)
    with ignoring_hangups(), computing(workers, no_cache, cache_dir) as options:
        flows = load(result) if result else compare(**compared, **options)
        _write(_flow_figures(flows), output, ending)
        if studies:
            _write(_study_figures(options), output, ending)
