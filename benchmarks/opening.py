"""The opening comparison against the last release's: python -m benchmarks.opening [ROUNDS].

Each version is served by `panel serve app` from an empty cache, with its solver compiled, to a real
browser. They take turns. The wait runs from entering the address until the status says "Done."
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from scripts.browser import Visitor, browsing, serving

from .released import RELEASE, ROOT, unpack_release
from .tools import describe_machine, spread, table

PANEL_SERVE = (sys.executable, "-m", "panel", "serve", "app", "--address", "127.0.0.1")


def opening_seconds(browser: Any, folder: Path) -> float:
    """The wait on a new server of the code in this folder."""
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(PANEL_SERVE, Path(cache), cwd=folder) as server,
    ):
        server.comes_to_rest()
        started = time.perf_counter()
        visitor = Visitor(browser, server.url + "/app")
        visitor.status("Done.")
        visitor.painted()
        seconds = time.perf_counter() - started
        visitor.page.close()
    return seconds


def main(rounds: int = 5) -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as name, browsing() as browser:
        release = Path(name)
        unpack_release(release, "app")
        (release / "sns_app").symlink_to("app")  # or Python would find today's installed package
        turns = [
            [opening_seconds(browser, folder) for folder in (release, ROOT)]
            for _ in range(rounds + 1)
        ][1:]  # the first turn compiles
    then, now = zip(*turns, strict=True)
    ratio = statistics.median(new / old for old, new in turns)
    table([f"{RELEASE}, s", "Today, s", "Ratio"], [[spread(then, 1), spread(now, 1), ratio]])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
