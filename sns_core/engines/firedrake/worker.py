"""The Firedrake process: reads a model, then the increments of its paths, and writes states."""

import os
import pickle
import sys

from ..model import Model


def main() -> None:
    """Serve until the parent closes the pipe."""
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what PETSc or a compiler prints must not land among the results
    from .flow import FiredrakeFlow

    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        message = pickle.load(sys.stdin.buffer)
        if isinstance(message, Model):
            flow = FiredrakeFlow(message)
            continue
        for fields in flow.states(*message):
            pickle.dump(fields, results)
            results.flush()


if __name__ == "__main__":
    main()
