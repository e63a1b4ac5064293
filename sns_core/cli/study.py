"""`sns convergence`."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
import xarray as xr

from ..analysis.studies.convergence import convergence
from ..analysis.studies.orders import refined_axis
from ..problems import PROBLEMS
from ..storage.files import check_destination
from ..storage.saved import save
from .options import CacheDir, NoCache, Plugins, Scheduler, Workers, computing, load_plugins
from .terminal import ignoring_hangups


def _error_row(name: str, row: xr.Dataset, prefix: str) -> str:
    """One error at each level, starred where the level was not fitted, and the fitted order.

    `prefix` is "weak_" for a weak error, and empty for a strong one.
    """
    pairs = zip(row[f"{prefix}error"].values, row[f"{prefix}fitted"].values, strict=True)
    errors = "".join(f"{error:10.2e}{' ' if fitted else '*'}" for error, fitted in pairs)
    order, low, high = (float(row[f"{prefix}order{end}"]) for end in ("", "_low", "_high"))
    fit = "none" if np.isnan(order) else f"{order:.2f} ({low:.2f} to {high:.2f})"
    return f"{name:22}{errors}  {fit}"


def _pressure_norm_row(symbol: str, row: xr.Dataset) -> str:
    """The mean squared gradient of p or P at each level, and its fitted order."""
    name = f"mean |grad {symbol}|^2"
    values = "".join(f"{value:10.2e} " for value in row.pressure_norm.values)
    return f"{name:22}{values}  {float(row.pressure_norm_order):.2f}"


def table(study: xr.Dataset) -> str:
    """A study's errors and orders, as text."""
    axis = refined_axis(study)
    levels = "".join(f"{level:>10} " for level in study[axis].values)
    lines = [f"Against {study.attrs['reference']}. {study.attrs['known']}"]
    notes = []
    for kind, prefix, dim in (("strong", "", "quantity"), ("weak", "weak_", "functional")):
        heading = f"{kind} error, {axis}"
        lines += ["", f"{heading:22}{levels}  order (95% interval)"]
        for name in study[dim].values:
            row = study.sel({dim: name})
            lines.append(_error_row(name, row, prefix))
            if note := row[f"{prefix}note"].item():
                notes.append(f"* {kind} {name}: {note}")
    lines.append("")
    lines.append(_pressure_norm_row("p", study.sel(norm="pressure")))
    lines.append(_pressure_norm_row("P", study.sel(norm="pressure_integral")))
    median = float(study.median_order.sel(quantity="velocity"))
    if np.isfinite(median):
        lines.append(f"The median path's velocity has order {median:.2f}.")
    return "\n".join([*lines, "", *notes]).rstrip()


def command(
    problem: Annotated[str, typer.Argument(help=f"One of {', '.join(PROBLEMS)}.")],
    reference: Annotated[
        str | None, typer.Option(metavar="N", help="Compare with a run on N steps, cells or modes.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write NetCDF.")] = None,
    workers: Workers = None,
    no_cache: NoCache = False,
    cache_dir: CacheDir = None,
    scheduler: Scheduler = None,
    plugins: Plugins = None,
    **settings: Any,
) -> None:
    """Print errors and fitted orders. List --steps 8,16,32, --cells 4,8,16 or --modes 8,16."""
    load_plugins(plugins)
    if output:
        check_destination(output)
    with (
        ignoring_hangups(bool(output)),
        computing(workers, no_cache, cache_dir, scheduler) as options,
    ):
        study = convergence(problem, reference=reference, **options, **settings)  # type: ignore[arg-type]
        try:
            if output:
                save(study, output)
        finally:
            print(table(study))
