"""How soon the dashboard answers in a real browser: python -m benchmarks.dashboard [ROUNDS]."""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from scripts.browser import SNS_SERVE, Visitor, browsing, serving
from sns_core import Experiment

from .tools import describe_machine, spread, table, warm_up

WAITS = (
    "The opening comparison complete, from entering the address",
    "The same from the cache, in a fresh browser tab",
    "A time step drawn",
    "A probe move drawn",
    "All four panels moving after a change",
    "A probe move drawn while it computes",
    "A cached comparison on screen after a change",
)

# Resolves when a condition holds, and the frame after that is painted.
WATCH = """(root, condition) => {
    const frame = () => new Promise(requestAnimationFrame)
    const {player} = root
    const plotted = () => document.querySelector("[data-plot=density_additive]")?.plot.view?.model
        .renderers[0].data_source
    const [time, film, density] = [player.view.time, player.film, plotted()?.data.xs]
    const films = new Set()
    const newFlows = (count) => {
        const lit = player.stage.panels.every(({values}) => values.some((value) => value > 0))
        if (lit && player.film != film && player.film.reached) films.add(player.film)
        return films.size >= count
    }
    const holds = {
        time: () => player.view.time != time,
        density: () => plotted()?.data.xs != density,
        moving: () => newFlows(2),
        shown: () => newFlows(1) && player.film.reached == player.film.end,
    }[condition]
    window.pressed = null
    addEventListener("pointerdown", () => { window.pressed ??= performance.now() }, {capture: true})
    window.painted = (async () => {
        while (!holds()) await new Promise((resolve) => setTimeout(resolve, 5))
        await frame().then(frame)
        return performance.now() - window.pressed
    })()
}"""


def response(visitor: Visitor, action: Callable[[], None], condition: str) -> float:
    """Seconds from the mouse going down to the painted picture."""
    visitor.page.locator(".player:visible").evaluate(WATCH, condition)
    action()
    return float(visitor.page.evaluate("window.painted")) / 1000


def waits() -> list[float]:
    """The medians of the WAITS."""
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(SNS_SERVE, Path(cache)) as server,
        browsing() as browser,
    ):

        def opening() -> tuple[Visitor, float]:
            started = time.perf_counter()
            visitor = Visitor(browser, server.url + "/app")
            visitor.status("Done.")
            visitor.until(f"{Visitor.model('chart')} && {Visitor.model('density_v')}")
            visitor.painted()
            return visitor, time.perf_counter() - started

        visitor, cold = opening()
        visitor.checked()
        visitor.page.close()
        time.sleep(1)
        visitor, warm = opening()

        def repeated(once: Callable[[int], float]) -> list[float]:
            return [(visitor.page.wait_for_timeout(500), once(k))[1] for k in range(10)]

        def step(k: int) -> float:
            return response(visitor, lambda: visitor.slide("time", 0.05 + 0.07 * k), "time")

        def probe(k: int) -> float:
            x, y = visitor.point("additive", 0.2 + 0.06 * k, 0.6)
            return response(visitor, lambda: visitor.page.mouse.click(x, y), "density")

        def change(fraction: float, condition: str) -> float:
            visitor.page.wait_for_timeout(500)
            return response(visitor, lambda: visitor.slide("viscosity", fraction), condition)

        steps, probes, moving, busy, cached = repeated(step), repeated(probe), [], [], []
        visitor.slide("time", 1)
        for k, fraction in enumerate((0.5, 0.625, 0.75)):
            moving.append(change(fraction, "moving"))
            busy.append(probe(k))
            visitor.settle()
        for fraction in (0.375, 0.5, 0.625):
            cached.append(change(fraction, "shown"))
            visitor.settle()
        if visitor.faults:
            raise RuntimeError(visitor.faults)
    return [cold, warm, *map(statistics.median, (steps, probes, moving, busy, cached))]


def main(rounds: int = 3) -> None:
    describe_machine()
    for noise in ("none", "additive", "multiplicative", "transport"):
        warm_up(Experiment(noise=noise, scheme="spectral"))
    turns = [waits() for _ in range(rounds)]
    rows = ([name, spread([turn[k] for turn in turns], 3)] for k, name in enumerate(WAITS))
    table(["Wait", "Seconds"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
