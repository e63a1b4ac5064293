"""The frames a second of films, and the server's load: python -m benchmarks.player."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scripts.browser import SNS_SERVE, Server, Visitor, browsing, serving

from .tools import describe_machine, table

SECONDS = 8
LAPTOP = (1366, 768)
PROJECTOR = (1920, 1080)
FILMS = [  # a name, a link and the window's size
    ("Four flows with tracers", "?scheme=spectral", LAPTOP),
    ("Four flows with tracers", "?scheme=spectral", PROJECTOR),
    ("Their vorticity", "?scheme=spectral&field=vorticity", LAPTOP),
    ("Path, mean and deviation: twelve panels", "?scheme=spectral&field=overview", LAPTOP),
    ("Four flows on 16 cells", "?cells=16&steps=512&samples=2", LAPTOP),
]


def playing(visitor: Visitor, server: Server, rate: str = "player.film.rate") -> list[Any]:
    """Frames a second, the share of its full speed at which a film plays, and the server's load.

    `rate` is JavaScript for the flow's time that is played in a second at full speed.
    """
    counters = f"[player.draws, player.view.time / {rate}, performance.now() / 1000]"
    before = visitor.player(counters)
    load = server.busy(SECONDS)
    after = visitor.player(counters)
    frames, played, seconds = (end - start for start, end in zip(before, after, strict=True))
    return [frames / seconds, f"{played / seconds:.0%}", f"{load:.1%}"]


def film_rows(browser: Any, server: Server) -> Iterator[list[Any]]:
    """A row of the table for each of the FILMS, played while the server rests."""
    for name, link, size in FILMS:
        visitor = Visitor(browser, f"{server.url}/app{link}", size)
        visitor.settle()
        if visitor.page.get_by_role("button", name="Stop").is_enabled():
            visitor.click("Stop")  # the resolution check
        server.comes_to_rest()
        visitor.click("Play")
        yield [name, "{} × {}".format(*size), *playing(visitor, server)]
        visitor.page.close()


def main() -> None:
    describe_machine()
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(SNS_SERVE, Path(cache)) as server,
        browsing() as browser,
    ):
        rows = list(film_rows(browser, server))
    table(["Playing", "Window", "Frames a second", "Of full speed", "Server, of a core"], rows)


if __name__ == "__main__":
    main()
