"""`film`: a page that plays by itself, the same in a notebook cell, and videos for slides."""

import base64
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
import xarray as xr

from ...analysis.stats.overview import RunOverview, Runs, overviews
from ...ensemble.caching import Cache
from ...ensemble.job import Job
from ...ensemble.replay import MOST_FRAMES, Replay, replayed
from ...ensemble.waiting import warn
from ...settings.experiment import Experiment
from ...settings.kinds import read_count, refusal
from ...storage.files import check_destination, replacing
from ..geometry.flow_layout import FlowLayout
from ..geometry.overlays import path_number
from ..geometry.shown_fields import FIELDS, read_fields, read_path
from .bundle import PLAYER, bundled
from .film_data import reel_of
from .video import write_video

ENDINGS = (".html", ".mp4", ".gif")
ROOM = 440_000  # numbers in each flow, so that four make a page of under 5 MB
_TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(PLAYER), autoescape=True)


def page_of(show: FlowLayout) -> str:
    """One HTML page, which asks for nothing else."""
    settings = next(iter(show.runs.values())).settings
    return _TEMPLATES.get_template("film.html").render(
        settings=settings,
        show=show,
        script=bundled(PLAYER / "film.js"),
        reel=base64.b64encode(reel_of(show)).decode(),
    )


def film_file(file: str | os.PathLike[str]) -> Path:
    """The path, if a film can be written there. Raises ValueError."""
    if (path := Path(file).expanduser()).suffix.lower() not in ENDINGS:
        raise refusal("file", str(file), f"has an unknown ending: use {', '.join(ENDINGS)}")
    check_destination(path)
    return path


def write_film(show: FlowLayout, file: Path, ending: str) -> None:
    """Write it in the format of one of the ENDINGS."""
    if ending == ".html":
        file.write_text(page_of(show), "utf-8")
    else:
        write_video(show, file, ending)


@dataclass(frozen=True, repr=False)
class Player:
    """Shows itself in a notebook."""

    show: FlowLayout

    def _repr_html_(self) -> str:
        return _TEMPLATES.get_template("cell.html").render(page=page_of(self.show))

    def __repr__(self) -> str:
        return "<a film: show it in a notebook, or give views.film a file>"


def _replays_of(runs: Runs, path: int, frames: int | None, cache: Cache) -> Runs:
    """The path on show with more snapshots, for each noise; none if that cannot be had for all."""
    jobs, most = {}, (frames, math.inf) if frames else (MOST_FRAMES, ROOM)
    try:
        for noise, run in runs.items():
            if settings := replayed(Experiment(**run.settings), *most):
                jobs[noise] = Job(Replay(settings, path_number(run, path)), cache=cache, lazy=False)
        found = {}
        for noise, job in jobs.items():
            while not job.wait(0.1):  # in short waits, so that Ctrl-C is heard everywhere
                pass
            if job.error:
                raise job.error
            first, last = runs[noise].snapshots[[0, -1]]
            found[noise] = RunOverview(job.dataset().sel(snapshot=slice(first, last)))
            if not found[noise].shows_path(runs[noise], path):
                raise ValueError("its settings give another path here")
        return found
    except ValueError as error:
        warn(f"The film has only the stored snapshots. The path was not computed again: {error}.")
        return {}
    finally:
        for job in jobs.values():
            job.cancel()


def with_replays(show: FlowLayout, frames: int | None = None, cache: Cache = True) -> FlowLayout:
    """The same, with its path computed again if a field shows that."""
    if not show.of_a_path:
        return show
    return show._replace(replays=_replays_of(show.runs, show.path, frames, cache))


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
        By default 512, or as many as keep four flows under 5 MB.
    cache : bool or folder
        As for `run`.
    """
    runs, fields, place = overviews(result), read_fields(field), read_path(path, result)
    count = None if frames is None else read_count("frames", frames)
    if count is not None and count < 1:
        raise refusal("frames", frames, "is out of range: choose 1 or more")
    file = None if file is None else film_file(file)
    for name in fields:  # what cannot be drawn is refused before anything is computed
        FIELDS[name].film(next(iter(runs.values())), runs.get("none"), place)
    show = FlowLayout(list(runs), fields, place, bool(shared), bool(lattice), runs)
    show = with_replays(show, count, cache)
    if file is None:
        return Player(show)
    with replacing(file) as temporary:
        write_film(show, temporary, file.suffix.lower())
    return file
