"""`film`: a page that plays by itself, on disk or in a notebook cell, and videos for slides."""

import base64
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from ...analysis.stats.overview import RunOverview, Runs, overviews
from ...cases import case_of
from ...ensemble.caching import Cache
from ...ensemble.given.starting import own_start
from ...ensemble.job import Job
from ...ensemble.replay import MOST_FRAMES, Replay
from ...schemes import discretisation_of
from ...settings.experiment import Experiment
from ...settings.kinds import read_count, refusal
from ...storage.files import check_destination, writing_output
from ...warning import warn
from ..geometry.flow_layout import FlowLayout
from ..geometry.overlays import path_number
from ..geometry.shown_fields import read_fields, read_path
from ..geometry.zoom import WHOLE, Zoom
from .bundle import PLAYER, TEMPLATES, bundled
from .film_data import film_data_of
from .replay_settings import replayed_with_pin
from .thinning import MOST_UNTHINNED_MODES
from .video import write_video

ENDINGS = (".html", ".mp4", ".gif")
MOST_NUMBERS = 440_000  # in each panel's replays, so that four make a page of under 5 MB


def page_of(layout: FlowLayout, zoom: Zoom = WHOLE, caption: str = "") -> str:
    """The film as one HTML page, which needs no other file and no server. It opens at `zoom`."""
    # The settings of each case by its label, or under None those that all noises share.
    described: dict[str | None, Any] = {}
    for run in layout.runs.values():
        described.setdefault(case_of(run.result), (run.settings, discretisation_of(run.settings)))
    return TEMPLATES.get_template("film.html").render(
        described=described,
        layout=layout,
        zoom=zoom,
        caption=caption,
        is_fine=any(one.size > MOST_UNTHINNED_MODES for _, one in described.values()),
        script=bundled(PLAYER / "film.js"),
        film_data=base64.b64encode(film_data_of(layout)).decode(),
    )


def film_file(file: str | os.PathLike[str]) -> Path:
    """The Path of a file for a film. Raises ValueError if a film cannot be written there."""
    path = Path(file).expanduser()
    if path.suffix.lower() not in ENDINGS:
        raise refusal("file", str(file), f"has an unknown ending: use {', '.join(ENDINGS)}")
    check_destination(path)
    return path


def write_film(layout: FlowLayout, file: Path, ending: str) -> None:
    """Write a film in the format of one of the ENDINGS."""
    if ending == ".html":
        file.write_text(page_of(layout), "utf-8")
    else:
        write_video(layout, file, ending)


@dataclass(frozen=True, repr=False)
class Player:
    """A film as the output of a notebook cell."""

    layout: FlowLayout

    def _repr_html_(self) -> str:
        cell = TEMPLATES.get_template("cell.html")
        return cell.render(page=page_of(self.layout), title="A film of the flow")

    def __repr__(self) -> str:
        return "<a film: show it in a notebook, or give views.film a file>"


def _experiment_of(run: RunOverview) -> Experiment:
    return Experiment(**run.settings | {"observables": ()})


def _replay_settings(
    run: RunOverview, pin: RunOverview | None, frames: int | None
) -> tuple[Experiment | None, Experiment | None]:
    """The settings of the replays of a run and its pin. None if as many snapshots are stored."""
    experiments = _experiment_of(run), _experiment_of(pin) if pin else None
    if frames is None:
        return replayed_with_pin(*experiments, MOST_FRAMES, MOST_NUMBERS)
    return replayed_with_pin(*experiments, frames, math.inf)


def _finished_replay(job: Job, run: RunOverview, path: int) -> RunOverview:
    """Wait for a replay, and cut it to the run's times. Raises ValueError if it is another path."""
    while not job.wait(0.1):  # in short waits, so that Ctrl-C is heard everywhere
        pass
    if job.error:
        raise job.error
    first, last = run.snapshots[[0, -1]]
    replay = RunOverview(job.dataset().sel(snapshot=slice(first, last)))
    if not replay.shows_path(run, path):
        raise ValueError("its settings give another path here")
    return replay


def _warn_of_no_replay(error: ValueError) -> None:
    warn(f"The film has only the stored snapshots. The path was not computed again: {error}.")


def _replays_of(
    runs: Runs, experiments: dict[str, Experiment | None], path: int, cache: Cache
) -> Runs:
    """One path with more snapshots, for each run. If any fails, this warns and gives none."""
    jobs = {}
    try:
        for noise, run in runs.items():
            if settings := experiments[noise]:
                flows = own_start(run.result.isel(sample=[run.row_of(path)]))
                replay = Replay(settings, path_number(run, path), flows)
                jobs[noise] = Job(replay, cache=cache, lazy=False)
        return {noise: _finished_replay(job, runs[noise], path) for noise, job in jobs.items()}
    except ValueError as error:
        _warn_of_no_replay(error)
        return {}
    finally:
        for job in jobs.values():
            job.cancel()


def with_replays(layout: FlowLayout, frames: int | None = None, cache: Cache = True) -> FlowLayout:
    """The layout with replays of its path, also in its pins, if a field shows a single path."""
    if not layout.of_a_path:
        return layout
    pins = layout.pins_to_replay()
    of_runs, of_pins = {}, {}
    try:
        for noise, run in layout.runs.items():
            of_runs[noise], of_pins[noise] = _replay_settings(run, pins.get(noise), frames)
    except ValueError as error:  # a saved run may name code that is not registered here
        _warn_of_no_replay(error)
        return layout
    replays = _replays_of(layout.runs, of_runs, layout.path, cache)
    if "pressure_integral" in layout.fields and not all(
        replay.shows_pressure(layout.runs[noise], layout.path) for noise, replay in replays.items()
    ):
        warn("The film has only the stored snapshots, as its settings give another pressure here.")
        return layout
    pin_replays = _replays_of(pins, of_pins, layout.path, cache)
    return layout._replace(replays=replays, pin_replays=pin_replays)


def film(
    result: xr.Dataset,
    file: str | os.PathLike[str] | None = None,
    field: str | Sequence[str] = "path",
    *,
    path: int = 0,
    shared: bool = True,
    lattice: bool = False,
    frames: int | None = None,
    cache: Cache = True,
) -> Player | Path:
    """Write a film, and give its path; or without a `file`, give the player for a notebook cell.

    Parameters
    ----------
    file : path
        Ending in .html, for a page that plays from the disk; or in .mp4 or .gif.
    field, path, shared, lattice
        As for `flow`.
    frames : int
        The path is computed again with up to so many frames, unless as many snapshots are stored.
        By default 512, or as many as keep four flows under 5 MB. Beyond 96 modes, a page
        leaves out stored snapshots too, so that a field takes 10 MB at most, unless `frames` asks
        for them.
    cache : bool or folder
        As for `run`.
    """
    runs = overviews(result)
    fields = read_fields(field)
    place = read_path(path, result)
    count = None if frames is None else read_count("frames", frames)
    if count is not None and count < 1:
        raise refusal("frames", frames, "is out of range: choose 1 or more")
    file = None if file is None else film_file(file)
    layout = FlowLayout(list(runs), fields, place, bool(shared), bool(lattice), runs)
    for name in fields:  # what cannot be drawn is refused before anything is computed
        for column in runs:
            layout.frames(name, column, runs)
    layout = with_replays(layout._replace(least_frames=count or 0), count, cache)
    if file is None:
        return Player(layout)
    with writing_output(file) as temporary:
        write_film(layout, temporary, file.suffix.lower())
    return file
