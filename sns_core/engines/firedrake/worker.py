"""The Firedrake process: reads a model, then one path's increments at a time, and writes states."""

import os
import pickle
import sys


def main() -> None:
    """Serve until the parent closes the pipe."""
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what PETSc or a compiler prints must not land among the results
    from .flow import FiredrakeFlow

    flow = FiredrakeFlow(pickle.load(sys.stdin.buffer))
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        for fields in flow.states(*pickle.load(sys.stdin.buffer)):
            pickle.dump(fields, results)
            results.flush()


if __name__ == "__main__":
    main()
