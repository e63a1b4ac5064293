"""What the Explore tab gives away: the dataset, the curves, a figure and the Python lines."""

import asyncio
import csv
import io
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import panel_material_ui as pmui

from sns_core.analysis.summary import Summary
from sns_core.ensemble.api import side_by_side
from sns_core.plots.canvas import Picture
from sns_core.plots.flow_figure import draw_flow
from sns_core.plots.statistics_figures import draw_density, draw_energy
from sns_core.settings.formats import to_python
from sns_core.settings.limits import size
from sns_core.storage.lazy import LAZY_BYTES
from sns_core.storage.netcdf import netcdf_bytes

from ..state.link import State
from . import look


class Scene(NamedTuple):
    """What is on the screen."""

    state: State
    runs: dict[str, Summary]
    snapshot: int


def finished_paths(scene: Scene) -> int:
    """How many paths, from the first on, are complete under every noise."""
    samples = scene.state.experiment.samples
    if not scene.runs or len(scene.runs) < len(scene.state.view.noises):
        return 0
    done = np.min([np.resize(run.done, samples) for run in scene.runs.values()], axis=0)
    return int(np.argmax(np.append(done, 0) < 1))


def dataset_obstacle(scene: Scene) -> str:
    """Why the dataset cannot be downloaded now, if it cannot."""
    paths = finished_paths(scene)
    if not paths:
        return "No path is complete yet"
    total = paths * sum(run.result.nbytes / len(run.done) for run in scene.runs.values())
    return f"{size(total)} is too much for a download: use the Python lines" * (total > LAZY_BYTES)


def netcdf(scene: Scene) -> bytes:
    """All finished paths, as a dataset for xarray."""
    paths = finished_paths(scene)
    results = {
        noise: run.result.isel(sample=np.arange(paths) % len(run.done)).assign_coords(
            sample=("sample", np.arange(paths), run.result["sample"].attrs)
        )
        for noise, run in scene.runs.items()
    }
    experiment = scene.state.experiment.replace(samples=paths)
    return bytes(netcdf_bytes(side_by_side(results, experiment).compute()))


def curves(scene: Scene) -> bytes:
    """The energy's statistics: a row for each noise and time."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["noise", "time", "mean_energy", "deviation", "standard_error", "paths"])
    for noise, run in scene.runs.items():
        e = run.energy
        rows = zip(
            *(c.tolist() for c in (run.time, e.mean, e.deviation, e.error, e.paths)), strict=True
        )
        writer.writerows(
            [noise, *("" if np.isnan(v) else v for v in row)] for row in rows if row[-1]
        )
    return out.getvalue().encode()


def figure(scene: Scene) -> bytes:
    """The panels, the energy and the density in one picture."""
    view = scene.state.view
    fields = [field for field in view.fields if field != "difference" or "none" in scene.runs] or [
        "path"
    ]
    heights = 2.6 * len(fields) + 0.5, 3.8
    picture: Any = Picture(12, sum(heights))
    top, bottom = picture.subfigures(2, 1, height_ratios=heights)
    left, right = bottom.subfigures(1, 2, width_ratios=(3, 2))
    draw_flow(top, scene.runs, fields, scene.snapshot, view.path, view.shared)
    draw_energy(left.subplots(), scene.runs, view.log)
    draw_density(right, scene.runs, view.probe, scene.snapshot, view.window)
    out = io.BytesIO()
    picture.savefig(out, format="png", dpi=150)
    return out.getvalue()


def python(scene: Scene) -> bytes:
    """The lines that reproduce the run."""
    return to_python(scene.state.experiment, list(scene.state.view.noises)).encode()


class Downloads:
    """The four buttons."""

    def __init__(self, scene: Callable[[], Scene]) -> None:
        def button(label: str, filename: str, make: Callable[[Scene], bytes]) -> Any:
            async def content() -> io.BytesIO:
                return io.BytesIO(await asyncio.to_thread(make, scene()))

            return pmui.FileDownload(
                label=label,
                filename=filename,
                callback=content,
                description=str(make.__doc__),
                size="small",
                variant="text",
                icon=look.DOWNLOAD,
                margin=0,
                align="center",
            )

        self.buttons = [
            button("NetCDF", "sns-result.nc", netcdf),
            button("CSV", "sns-energy.csv", curves),
            button("PNG", "sns-figure.png", figure),
            button("Python", "sns_run.py", python),
        ]

    def update(self, scene: Scene) -> None:
        """Offer what there is."""
        obstacle = dataset_obstacle(scene)
        self.buttons[0].param.update(
            disabled=bool(obstacle), description=obstacle or netcdf.__doc__
        )
        for button in self.buttons[1:3]:
            button.disabled = not scene.runs
