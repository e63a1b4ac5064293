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

import numpy as np

from ...arrays import Array
from ...problems import EXPERIMENTS
from ...schemes import SCHEMES
from ...settings.experiment import Experiment
from ..base import Engine, Fields, Start
from ..model import Model

NOT_INSTALLED = (
    "engine='firedrake' needs Firedrake, which this Python does not have: run "
    "scripts/install-firedrake.sh and activate its environment (see docs/firedrake.md), "
    "or use engine='native'"
)


def installed() -> bool:
    """Whether this Python can import Firedrake."""
    return importlib.util.find_spec("firedrake") is not None


class FiredrakeEngine(Engine):
    @classmethod
    def check(cls, experiment: Experiment) -> None:
        schemes = sorted(name for name in SCHEMES.built_in if "ufl" in vars(SCHEMES[name]))
        for name, covered in (("problem", EXPERIMENTS), ("scheme", schemes)):
            if (value := getattr(experiment, name)) not in covered:
                raise ValueError(
                    f"engine='firedrake' does not cover {name}={value!r}: "
                    f"use engine='native', or one of {', '.join(covered)}"
                )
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
        self._unsent = [model]

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        stored = None if start is None else start.flow[0].reshape(2, -1)
        if start and stored is not None and start.rest is not None:
            stored = np.append(stored, start.rest[0], axis=1)
        try:
            for message in (*self._unsent, (increments[0], stored)):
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
