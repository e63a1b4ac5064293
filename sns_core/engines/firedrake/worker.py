"""The program of a `FiredrakeProcess`: reads calls, and writes their results."""

import os
import pickle
import sys


def main() -> None:
    """Serve until the parent closes the pipe."""
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what PETSc or a compiler prints must not land among the results
    from .flow import FiredrakeFlow

    flows = {}
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        number, method, arguments = pickle.load(sys.stdin.buffer)
        result = None
        if method == "build":
            flows[number] = FiredrakeFlow(*arguments)
        else:
            result = getattr(flows[number], method)(*arguments)
        pickle.dump(result, results)
        results.flush()


if __name__ == "__main__":
    main()
