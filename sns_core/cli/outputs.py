"""What a command hands over of a result: its files, a printed summary, and a link to see it."""

import math
import warnings
from pathlib import Path
from typing import Annotated
from urllib.parse import urlencode

import typer
import xarray as xr

from .. import tidy
from ..analysis import late_energy
from ..analysis.stats.moments import tail_note
from ..comparisons.runs import runs_of
from ..engines import firedrake
from ..ensemble.costs import check_limits
from ..settings.experiment import SETTINGS, Experiment, formulation_of
from ..settings.formats import as_text, to_query
from ..settings.limits import DASHBOARD_LIMITS
from ..storage.files import check_destination
from ..storage.layout import restarts_of, settings_of
from ..storage.saved import save
from ..warning import warn
from .options import Cases

Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", help="Write NetCDF (.nc), or VTK for ParaView (.pvd)."),
]
VtkPath = Annotated[int, typer.Option(help="The path whose fields go into VTK.")]


def check_ending(target: Path, *endings: str) -> None:
    """Raise ValueError for an --output that has none of these endings."""
    if target.suffix.lower() not in endings:
        raise ValueError(f"--output {target} has an unknown ending: use {' or '.join(endings)}")


def check_outputs(output: list[Path] | None, vtk_path: int, samples: int) -> None:
    """Raise ValueError for a file that could not be written: before the work, not after it."""
    for target in output or ():
        check_ending(target, ".nc", ".pvd")
        if target.suffix.lower() == ".pvd" and not 0 <= vtk_path < samples:
            raise ValueError(f"--vtk-path {vtk_path} is no path: choose 0 to {samples - 1}")
        check_destination(target)


def note_coarse_export(output: list[Path] | None, experiment: Experiment | Cases) -> None:
    """Say so if a series for ParaView has too few nodes for its modes."""
    if not any(target.suffix.lower() == ".pvd" for target in output or ()):
        return
    for e in experiment.values() if isinstance(experiment, dict) else [experiment]:
        discretisation = formulation_of(e).discretisation
        half_waves = discretisation.highest_half_wave()
        if discretisation.is_made_of_waves:  # with one node for each half wave, a sine would vanish
            half_waves += 1
        needed = math.ceil(half_waves / 2)
        if e.cells < needed:
            warn(
                f"The series for ParaView has {e.cells} cells a side, too few to show "
                f"{e.modes} modes. For the whole velocity, set cells to {needed}."
            )


def _summary_row(run: xr.Dataset, late: xr.Dataset) -> str:
    """A run's row of the summary after its name, from the run and its `late_energy`."""
    rescued = int(((run.rescued > 0) & ~run.failed).sum())
    counts = f"{run.sizes['sample']:7}{int(run.failed.sum()):8}{rescued:9}"
    energy = f"{float(late['mean']):.6g}"
    paths_differ = settings_of(run)["noise"] != "none" or restarts_of(run)
    if paths_differ and int(late.paths) > 1:
        energy += f" +- {float(late['error']):.2g}"
    return f"{counts}   {energy}"


def _heavy_tail_remark(name: str, late: xr.Dataset) -> str:
    """The remark that a few paths carry a run's mean energy, with the median and quartiles."""
    median, lower, upper = (float(late[key]) for key in ("median", "q25", "q75"))
    return (
        f"{name}: {tail_note(float(late.top_tenth))}. "
        f"It is {median:.3g}, and half the paths lie between {lower:.3g} and {upper:.3g}."
    )


def _summary(result: xr.Dataset) -> list[str]:
    """The lines of a table of each run's paths and late energy, and any remarks below it."""
    runs = runs_of(result)
    heading = tidy.compared_along(result) or ("case" if "case" in result.coords else "noise")
    width = max(16, *(len(name) + 1 for name in runs))
    rows = [f"{heading:{width}}{'paths':>7}{'failed':>8}{'rescued':>9}   mean energy, second half"]
    remarks = []
    for name, run in runs.items():
        with warnings.catch_warnings(action="ignore"):  # the run has told of its failed paths
            late = late_energy(run)
        rows.append(f"{name:{width}}{_summary_row(run, late)}")
        if late.heavy_tail:
            remarks.append(_heavy_tail_remark(name, late))
    return rows + remarks


def deliver(
    result: xr.Dataset, experiment: Experiment | Cases, output: list[Path] | None, vtk_path: int
) -> None:
    """Write the files, and print a summary. The files come first, since printing may block."""
    try:
        for target in output or ():
            if target.suffix.lower() == ".pvd":
                from .vtk import save_vtk  # only here, since meshio is slow to import

                written = save_vtk(result, target, vtk_path)
            else:
                save(result, target)
                written = [target]
            for file in written:
                typer.echo(f"Wrote {file}", err=True)
    finally:
        if isinstance(experiment, dict):
            settings = [f"{label}: {case}" for label, case in experiment.items()]
        else:
            settings = [str(experiment)]
        print(*settings, *_summary(result), sep="\n", flush=True)


def _dashboard_can_compute(experiment: Experiment) -> bool:
    """Whether a dashboard with the usual limits can compute this flow without its noise."""
    if experiment.engine == "firedrake" and not firedrake.installed():
        return False
    try:
        check_limits(experiment, DASHBOARD_LIMITS)
    except ValueError:
        return False
    return True


def dashboard_link(experiment: Experiment, noises: list[str] | None) -> str:
    """The path and query under which the dashboard shows this experiment."""
    query = to_query(experiment) | {"cells": experiment.cells, "steps": experiment.steps}
    query.pop("noise", None)
    # The link names no noise, so it must state an amplitude that is only this noise's default.
    if experiment.amplitude != SETTINGS["amplitude"].default:
        query["amplitude"] = as_text(experiment.amplitude)
    for name in formulation_of(experiment).discretisation.ignored_settings:
        query.pop(name, None)  # in a link, `modes` would select the spectral scheme
    if noises:
        if _dashboard_can_compute(experiment):
            noises = ["none", *noises]
        query["noises"] = ",".join(dict.fromkeys(noises))
    return "/app?" + urlencode(query, safe=",")
