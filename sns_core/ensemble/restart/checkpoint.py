"""Finds in the cache the part of an extended run that is computed already.

An extended run is made of laps, each as long as the original. Every lap starts from the snapshot
that ends the one before, just as it is stored. So a path is the same wherever it was cut, and a
file holds all that it needs to go on.
"""

import contextlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...storage.cache import Entry, entries
from ...storage.netcdf import read_rows
from ..work import Arrays


class ShorterRun(NamedTuple):
    """An entry of the cache that holds the first steps of an extended run."""

    steps: int
    entry: Entry


def stored_rows(entry: Entry, paths: range, names: Collection[str]) -> Arrays | None:
    """Some variables of these paths, from an entry of the cache; None unless it has them all."""
    pieces: list[dict[str, Array]] = []
    reached = paths.start
    for part in entry.parts():
        with contextlib.suppress(OSError):
            if reached < paths.stop and reached in part.paths and entry.is_intact(part):
                stop = min(part.paths.stop, paths.stop)
                rows = slice(reached - part.paths.start, stop - part.paths.start)
                pieces.append(read_rows(part.file, names, rows))
                reached = stop
    if reached < paths.stop:
        return None
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in names}


def shorter_runs(root: Path, original_key: str, steps: int) -> list[ShorterRun]:
    """The original run of this key, and its extensions to fewer steps; the longest first."""
    found = []
    for entry in entries(root):
        description = entry.description() or {}
        if original_key in (entry.key, description.get("extends")):
            found.append(ShorterRun(description["settings"]["steps"], entry))
    return sorted((run for run in found if run.steps < steps), key=lambda run: -run.steps)
