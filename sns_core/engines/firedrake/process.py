"""A process that runs Firedrake. PETSc is not thread-safe, so each thread drives its own."""

import os
import pickle
import subprocess
import sys
import tempfile
from typing import Any

from ..model import Model


class FiredrakeProcess:
    """Holds a `flow.FiredrakeFlow` for each of some models, and answers one call at a time."""

    def __init__(self) -> None:
        self.flows = 0  # how many it has built
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed in close)
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        self._child: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ
            | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent; the worker ends with its pipes
        )

    def build(self, model: Model) -> int:
        """Set up a model's flow. Gives the number by which `call` finds it."""
        self.flows += 1
        self.call(self.flows, "build", model)
        return self.flows

    def call(self, flow: int, method: str, *arguments: Any) -> Any:
        """What a method of one of the flows gives."""
        try:
            pickle.dump((flow, method, arguments), self._child.stdin)
            self._child.stdin.flush()
            return pickle.load(self._child.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            self._log.seek(0)
            said = self._log.read().decode(errors="replace")[-2000:]
            raise RuntimeError(f"the Firedrake process ended unexpectedly:\n{said}") from None

    def close(self) -> None:
        """End the process, unless that has been done."""
        if self._log.closed:
            return
        self._child.kill()
        self._child.communicate()
        self._log.close()
