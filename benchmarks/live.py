"""Live flows: their speed, their delays, and the server's load: python -m benchmarks.live."""

import contextlib
import functools
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

from scripts.browser import SNS_SERVE, Server, Visitor, browsing, serving
from sns_core import Experiment, views

from .player import LAPTOP, playing
from .tools import describe_machine, spread, table

PHONE = (390, 844)
# The Live tab with the settings of the bare address.
OPENING = "?tab=live&scheme=spectral&modes=28&steps=2048&interpolation=matched"
PRESSES = 10
SLOWING = 4
RUNNING_SECONDS = 0.004  # for which a slowed browser runs at a time

LOOP = """() => {
    const began = performance.now()
    let sum = 0
    for (let k = 0; k < 2e8; k++) sum += Math.sqrt(k)
    return sum && performance.now() - began
}"""
# Sets `window.changed`, a promise of the ms from the next input until the browser has painted its
# answer, and until it has painted a flow that the input has changed.
CHANGED = """{
    const {live} = player.root.closest("[data-tab], main")
    const frame = () => new Promise(requestAnimationFrame)
    const values = ({amplitude, viscosity, scale}) => `${[amplitude, viscosity, scale]}`
    const before = values(live.setup)
    let hasChanged = false
    const load = player.load
    player.load = (film) => {
        const {setup, isStirred} = live.origins.get(film)
        hasChanged ||= isStirred || values(setup) != before
        load.call(player, film)
    }
    window.changed = (async () => {
        const {timeStamp} = await new Promise((resolve) => {
            addEventListener(argument, resolve, {capture: true, once: true})
        })
        await frame()
        await frame()
        const answered = performance.now() - timeStamp
        while (!hasChanged) await frame()
        await frame()
        player.load = load
        return [answered, performance.now() - timeStamp]
    })()
}"""


@contextlib.contextmanager
def slowed_down() -> Iterator[None]:
    """Let the browser's processes run for only one part of the time in SLOWING.

    Chromium's own throttling would slow the page's thread alone, and not its workers.
    """
    children = psutil.Process().children(recursive=True)
    processes = [one for one in children if "chrom" in one.name()]
    done = threading.Event()

    def signal_all(signal: Callable[[psutil.Process], None]) -> None:
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                signal(process)

    def alternate() -> None:
        while not done.is_set():
            began = time.perf_counter()
            signal_all(psutil.Process.resume)
            time.sleep(RUNNING_SECONDS)
            signal_all(psutil.Process.suspend)
            time.sleep((SLOWING - 1) * (time.perf_counter() - began))

    thread = threading.Thread(target=alternate)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        signal_all(psutil.Process.resume)


def true_slowing(browser: Any) -> float:
    """How many times as long a loop takes in a page that is `slowed_down`."""
    page = browser.new_page()
    page.evaluate(LOOP)  # which compiles it
    usual = page.evaluate(LOOP)
    with slowed_down():
        slowed = page.evaluate(LOOP)
    page.close()
    return float(slowed / usual)


def _press(visitor: Visitor, slider: str, fraction: float) -> None:
    box = visitor.page.locator(f"[data-name={slider}] input, input[name={slider}]").bounding_box()
    visitor.player(CHANGED, "pointerdown")
    visitor.page.mouse.click(box["x"] + fraction * box["width"], box["y"] + box["height"] / 2)


def _stir(visitor: Visitor, height: float) -> None:
    visitor.page.mouse.move(*visitor.point("none", 0.4, height))
    visitor.page.mouse.down()
    end = visitor.point("none", 0.45, height)
    visitor.player(CHANGED, "pointermove")
    visitor.page.mouse.move(*end)
    visitor.page.mouse.up()


def delays(visitor: Visitor) -> Iterator[list[str]]:
    """A row of the table for each kind of input. Each slider ends where it began."""
    inputs = {
        "Amplitude": (functools.partial(_press, visitor, "amplitude"), 0.24, 0.34),
        "Scale": (functools.partial(_press, visitor, "scale"), 0.42, 0.3),
        "Viscosity": (functools.partial(_press, visitor, "viscosity"), 0.5, 0.38),
        "A stir": (functools.partial(_stir, visitor), 0.3, 0.6),
    }
    for name, (act, *places) in inputs.items():
        seconds = []
        for place in places * (PRESSES // 2):
            act(place)
            seconds.append([ms / 1000 for ms in visitor.page.evaluate("window.changed")])
            time.sleep(0.4)
        yield [name, *(spread(list(column), 2) for column in zip(*seconds, strict=True))]


def measure(name: str, visitor: Visitor, server: Server, slowed: bool) -> list[Any]:
    """Print a page's table of delays, and give its row of the table of speeds."""
    visitor.shows("1 path")
    with slowed_down() if slowed else contextlib.nullcontext():
        time.sleep(4)
        row = [name, *playing(visitor, server, rate="1")]  # the cavity plays one unit in a second
        print(f"\n{name}")
        table(["Input", "Page answers, s", "Flow shows it, s"], list(delays(visitor)))
    visitor.page.close()
    return row


def main() -> None:
    describe_machine()
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(SNS_SERVE, Path(folder)) as server,
        browsing() as browser,
    ):
        file = Path(folder, "live.html")
        views.live(Experiment(), file)
        pages = [
            ("The Live tab, 28 modes", f"{server.url}/app{OPENING}", LAPTOP, False),
            ("A live page, 24 modes", file.as_uri(), LAPTOP, False),
            (f"The same on a phone, {SLOWING} times slower", file.as_uri(), PHONE, True),
        ]
        rows = [
            measure(name, Visitor(browser, url, size), server, slowed)
            for name, url, size, slowed in pages
        ]
        print(f"\nThe slowed browser took {true_slowing(browser):.1f} times as long for a loop.\n")
    table(["Playing", "Frames a second", "Of full speed", "Server, of a core"], rows)


if __name__ == "__main__":
    main()
