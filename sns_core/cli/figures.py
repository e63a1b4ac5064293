"""`sns figures`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
import xarray as xr

from ..analysis.studies.convergence import convergence
from ..ensemble.api import compare
from ..settings.presets import study_settings
from ..storage.files import replacing
from ..storage.layout import stored_settings
from ..storage.saved import load
from .options import CacheDir, NoCache, Plugins, Workers, computing, load_plugins
from .run import Noises, PresetName, SettingsFile, experiment_from, noises_from
from .terminal import outliving

_SPLITTING = [("additive_general", "chorin"), ("additive_general", "corrected_chorin")]
_CARRIED = [
    (name, "modified_crank_nicolson") for name in ("transport_constant", "transport_linear")
]
# Each figure's benchmarks and schemes, and what it shows of them.
STUDIES = {
    "chorin_orders": (_SPLITTING, ["velocity", "pressure_integral"]),
    "pressure_norms": (
        [("additive_general", "chorin"), ("additive_solenoidal", "chorin")],
        ["pressure_norm", "pressure_integral_norm"],
    ),
    "transport_orders": (_CARRIED, ["velocity", "pressure_integral"]),
    "strong_and_weak": (
        [("multiplicative_nonlinear", "implicit_euler")],
        ["velocity", "weak_energy"],
    ),
}


def _flow_figures(result: xr.Dataset) -> Iterator[tuple[str, Any]]:
    from .. import plots

    yield "streamlines", plots.flow(result, "path")
    yield "mean", plots.flow(result, "mean")
    yield "deviation", plots.flow(result, "deviation")
    if result.attrs.get("increments") != "given":
        yield "noise", plots.flow(result, "noise")
    yield "energy", plots.energy(result, log=True)
    if result.sizes["snapshot"] > 4:
        yield "long_times", plots.long_times(result)
    if "enstrophy" in result:
        yield "enstrophy", plots.enstrophy(result)
        yield "spectrum", plots.spectrum(result)
    for x, y in stored_settings(result)["probes"]:
        yield (
            f"density_{x:g}_{y:g}",
            plots.density(result, (x, y), window=float(result["snapshot"].max()) / 2),
        )


def _study_figures(options: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    from .. import plots

    for name, (cases, measures) in STUDIES.items():
        studies = [convergence(p, scheme=s, **study_settings(p), **options) for p, s in cases]
        yield name, plots.convergence(*studies, measure=measures)
        if name == "strong_and_weak":
            yield "error_in_probability", plots.error_in_probability(*studies)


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
    if (ending := ending.strip(". ").lower()) not in ("png", "pdf", "svg"):
        raise ValueError(f"--format {ending} is unknown: choose png, pdf or svg")
    if result and (file or preset or noises or settings):
        raise ValueError("--result brings its own settings: leave out the others")
    experiment = experiment_from(preset, file, settings)
    names = noises_from(noises, preset, experiment)
    output.mkdir(parents=True, exist_ok=True)

    def write(figures: Iterator[tuple[str, Any]]) -> None:
        for name, figure in figures:
            with replacing(target := output / f"{name}.{ending}") as temporary:
                figure.savefig(temporary, format=ending, dpi=160)
            print(target)

    with outliving(), computing(workers, no_cache, cache_dir) as options:
        write(
            _flow_figures(load(result) if result else compare(experiment, noises=names, **options))
        )
        if studies:
            write(_study_figures(options))
