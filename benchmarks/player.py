"""Frames a second, the server's load, and Live's delay: python -m benchmarks.player."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scripts.browser import SNS_SERVE, Server, Visitor, browsing, serving

from .tools import describe_machine, spread, table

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

# Sets `window.changed`, a promise of the ms from the next press until the flow on screen is one of
# another amplitude.
CHANGED = """{
    const frame = () => new Promise(requestAnimationFrame)
    const size = () => Math.max(...player.stage.panels[3].data.stirring.shapes)
    const before = size()
    addEventListener("pointerdown", () => { window.pressed = performance.now() }, {capture: true})
    window.changed = (async () => {
        while (size() == before) await frame()
        await frame()
        return performance.now() - window.pressed
    })()
}"""


def playing(visitor: Visitor, server: Server) -> list[Any]:
    """Frames a second, the share of its full speed at which a film plays, and the server's load."""
    counters = "[player.draws, player.view.time / player.film.rate, performance.now() / 1000]"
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


def live_delays(visitor: Visitor) -> list[float]:
    """The seconds from each of ten presses on the amplitude's slider to the changed live flow."""
    delays = []
    for fraction in [0.2, 0.4] * 5:
        visitor.player(CHANGED)
        visitor.slide("amplitude", fraction)
        delays.append(visitor.page.evaluate("window.changed") / 1000)
        time.sleep(0.7)
    return delays


def main() -> None:
    describe_machine()
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(SNS_SERVE, Path(cache)) as server,
        browsing() as browser,
    ):
        rows = list(film_rows(browser, server))
        live = Visitor(browser, f"{server.url}/app?scheme=spectral&tab=live", LAPTOP)
        live.page.locator("figure:visible").first.wait_for()
        time.sleep(3)
        rows.append(["Live", "{} × {}".format(*LAPTOP), *playing(live, server)])
        delays = live_delays(live)
    table(["Playing", "Window", "Frames a second", "Of full speed", "Server, of a core"], rows)
    print(f"\nLive, from a press on a slider to the changed flow: {spread(delays, 2)} s")


if __name__ == "__main__":
    main()
