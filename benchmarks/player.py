"""Frames a second, the server's load, and Live's delay: python -m benchmarks.player."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scripts.browser import SNS_SERVE, Server, Visitor, browsing, serving

from .tools import describe_machine, spread, table

SECONDS = 8
FILMS = {
    "Four flows with tracers": "?scheme=spectral",
    "Their vorticity": "?scheme=spectral&field=vorticity",
    "Path, mean and deviation: twelve panels": "?scheme=spectral&field=overview",
    "Four flows on 16 cells": "?cells=16&steps=512&samples=2",
}

# Resolves when the flow on screen is one of another amplitude.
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
    """Frames a second, the share of its own speed at which it plays, and the server's load."""
    look = "[player.draws, player.view.time / player.film.rate, performance.now() / 1000]"
    before, load, after = visitor.player(look), server.busy(SECONDS), visitor.player(look)
    frames, played, seconds = (b - a for a, b in zip(before, after, strict=True))
    return [frames / seconds, f"{played / seconds:.0%}", f"{load:.1%}"]


def rows(browser: Any, server: Server, delays: list[float]) -> Iterator[list[Any]]:
    for name, link in FILMS.items():
        for size in [(1366, 768), (1920, 1080)][: 1 + (link == "?scheme=spectral")]:
            visitor = Visitor(browser, f"{server.url}/app{link}", size)
            visitor.settle()
            if visitor.page.get_by_role("button", name="Stop").is_enabled():
                visitor.click("Stop")  # the resolution check
            server.comes_to_rest()
            visitor.click("Play")
            yield [name, "{} × {}".format(*size), *playing(visitor, server)]
            visitor.page.close()
    visitor = Visitor(browser, f"{server.url}/app?scheme=spectral&tab=live")
    visitor.page.locator("figure").first.wait_for()
    time.sleep(3)
    yield ["Live", "1366 × 768", *playing(visitor, server)]
    for k in range(10):
        visitor.player(CHANGED)
        visitor.slide("amplitude", (0.2, 0.4)[k % 2])
        delays.append(visitor.page.evaluate("window.changed") / 1000)
        time.sleep(0.7)


def main() -> None:
    describe_machine()
    delays: list[float] = []
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(SNS_SERVE, Path(cache)) as server,
        browsing() as browser,
    ):
        head = ["Playing", "Window", "Frames a second", "Of full speed", "Server, of a core"]
        table(head, rows(browser, server, delays))
    print(f"\nLive, from a press on a slider to the changed flow: {spread(delays, 2)} s")


if __name__ == "__main__":
    main()
