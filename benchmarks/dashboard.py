"""How soon the dashboard answers, measured in a real browser: python -m benchmarks.dashboard."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from scripts.browser import SNS_SERVE, Visitor, browsing, serving
from sns_core import Experiment

from .tools import describe_machine, table, warm_up
from .tools import seconds as timed

NOISES = ("none", "additive", "multiplicative", "transport")

# Resolves once the source's data have changed `count` times and the frame after that is painted.
WATCH = """([names, count]) => {
    const frame = () => new Promise(requestAnimationFrame)
    window.pressed = null
    addEventListener("pointerdown", () => { window.pressed ??= performance.now() }, {capture: true})
    window.painted = Promise.all(names.map((name) => new Promise((resolve) => {
        const source = Bokeh.documents[0].get_model_by_name(name)
        let seen = 0
        source.properties.data.change.connect(() => {
            const picture = source.data.image?.[0]
            if ((!picture || picture.some((v) => v > 0)) && ++seen == count) resolve()
        })
    }))).then(frame).then(frame).then(() => performance.now() - window.pressed)
}"""


def response(
    visitor: Visitor, action: Callable[[], None], names: list[str], count: int = 1
) -> float:
    """Seconds from the mouse going down to the painted picture."""
    visitor.page.evaluate(WATCH, [names, count])
    action()
    return float(visitor.page.evaluate("window.painted")) / 1000


def main() -> None:
    describe_machine()
    for noise in NOISES:
        for scheme in ("crank_nicolson", "spectral"):
            warm_up(Experiment(noise=noise, scheme=scheme))
    images = [f"flow_{noise}_0_image" for noise in NOISES]
    rows: list[tuple[str, list[float], float | None]] = []
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(SNS_SERVE, Path(cache)) as server,
        browsing() as browser,
    ):

        def opening(query: str = "") -> tuple[Visitor, float]:
            started = time.perf_counter()
            visitor = Visitor(browser, server.url + "/app" + query)
            visitor.status("Done.")
            visitor.until("Bokeh.documents[0].is_idle")
            return visitor, time.perf_counter() - started

        opening("?noises=none&steps=1")[0].page.close()  # a server's first page is slower
        visitor, draft = opening("?preset=three_noises")
        rows.append(("the 12-cell draft complete, from typing its address", [draft], None))
        visitor.page.close()
        time.sleep(1)
        visitor, seconds = opening()
        rows.append(("opening comparison complete, against that draft", [seconds], draft))
        visitor.page.set_default_timeout(300_000)
        rows.append(("its resolution checked, after that", [timed(visitor.checked)], None))
        visitor.page.close()
        time.sleep(1)
        visitor, seconds = opening()
        rows.append(("the same from the cache, in a fresh browser tab", [seconds], None))

        def repeated(count: int, once: Callable[[int], float]) -> list[float]:
            return [(visitor.page.wait_for_timeout(500), once(k))[1] for k in range(count)]

        def step(k: int) -> float:
            return response(visitor, lambda: visitor.slide("time", 0.05 + 0.07 * k), images)

        def probe(k: int) -> float:
            x, y = visitor.point("additive", 0.2 + 0.06 * k, 0.6)
            return response(visitor, lambda: visitor.page.mouse.click(x, y), ["density_rings"])

        rows.append(("time step drawn", repeated(10, step), 0.2))
        rows.append(("probe move drawn", repeated(10, probe), 0.2))
        visitor.slide("time", 1)

        def change(fraction: float, frames: int) -> float:
            visitor.page.wait_for_timeout(500)
            return response(visitor, lambda: visitor.slide("viscosity", fraction), images, frames)

        moving, busy, cached = [], [], []
        for k, fraction in enumerate((0.5, 0.625, 0.75)):
            moving.append(change(fraction, 2))
            busy.append(probe(k))
            visitor.settle()
        for fraction in (0.375, 0.5, 0.625):
            cached.append(change(fraction, 1))
            visitor.settle()
        rows.append(("all four panels moving after a change", moving, 3))
        rows.append(("probe move drawn while it computes", busy, None))
        rows.append(("cached comparison on screen after a change", cached, 2))
        if visitor.faults:
            raise RuntimeError(visitor.faults)

    def cells(name: str, values: list[float], aim: float | None) -> list[object]:
        median = statistics.median(values)
        return [name, median, max(values), aim or "", median / aim if aim else ""]

    table(["Wait", "Median, s", "Worst, s", "Aim, s", "Ratio"], (cells(*row) for row in rows))


if __name__ == "__main__":
    main()
