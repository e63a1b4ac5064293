"""The Firedrake engine. PETSc is not thread-safe, so each engine drives a process of its own.

This module never imports Firedrake; `worker` does. Each scheme and noise has its own UFL.
"""

import importlib.util
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

from ...arrays import Array
from ...discretisations.elements import Elements
from ...problems import experiments
from ...schemes import SCHEMES
from ...settings.experiment import Experiment
from ..base import INITIAL, Fields, Start, resumes
from ..elements import ElementEngine
from ..model import Model

NOT_INSTALLED = (
    "engine='firedrake' needs Firedrake, which this Python does not have: run "
    "scripts/install-firedrake.sh and activate its environment (see docs/firedrake.md), "
    "or use engine='native'"
)


def installed() -> bool:
    """Whether this Python can import Firedrake."""
    return importlib.util.find_spec("firedrake") is not None


def check_coverage(experiment: Experiment) -> None:
    """Raise ValueError for a problem or a scheme that is not written for Firedrake."""
    schemes = sorted(name for name in SCHEMES.built_in if "ufl" in vars(SCHEMES[name]))
    for name, covered in (("problem", experiments()), ("scheme", schemes)):
        value = getattr(experiment, name)
        if value not in covered:
            raise ValueError(
                f"engine='firedrake' does not cover {name}={value!r}: "
                f"use engine='native', or one of {', '.join(covered)}"
            )


def _stored_velocity(start: Start, elements: Elements) -> Array:
    """(component, node) of the one path: the grid's nodes, and then any of a split mesh."""
    velocity = start.stored["velocity" if start.step else INITIAL][0].reshape(2, -1)
    split = start.stored.get("split_velocity")
    return elements.at_all_nodes(velocity, None if split is None else split[0])


class FiredrakeEngine(ElementEngine):
    """Sends a path's increments to its process, and reads the states back."""

    step_seconds = 20e-3
    process_memory = 400e6

    @classmethod
    def check(cls, experiment: Experiment) -> None:
        super().check(experiment)
        check_coverage(experiment)
        if experiment.boundary == "periodic" and experiment.cells < 3:
            raise ValueError("cells=2 is too few for Firedrake's torus: choose 3 or more")
        if not installed():
            raise ValueError(NOT_INSTALLED)

    @classmethod
    def batch_size(cls) -> int:
        return 1

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed in close)
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__name__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ
            | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent; the worker ends with its pipes
        )
        self._unsent = [model]  # it goes with the first path

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        stored = _stored_velocity(start, self.elements) if start else None
        try:
            for message in (*self._unsent, (increments[0], stored, resumes(start))):
                pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()
            self._unsent = []
            for _ in range(increments.shape[1] + 1):
                yield pickle.load(self._process.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            self._log.seek(0)
            said = self._log.read().decode(errors="replace")[-2000:]
            raise RuntimeError(f"the Firedrake process ended unexpectedly:\n{said}") from None

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._log.close()
