"""A class arrives, from this machine's loopback: python -m benchmarks.classroom."""

import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from scripts.browser import PANEL_SERVE, SNS_SERVE, Server, Visitor, browsing, serving
from scripts.crowd import crowd
from scripts.relay import relaying

from .tools import describe_machine, table

CLASSES = [(1, 0), (30, 10), (30, 1), (100, 10), (100, 1)]  # visitors, and the seconds they take
ROUNDS = 3
SLOW_LINK = {"bits_a_second": 800e3, "delay": 0.02}
LEAVING = 25  # seconds after which Bokeh has discarded a closed tab's session


def megabytes(server: Server) -> int:
    """The server's resident memory."""
    return round(psutil.Process(server.pid).memory_info().rss / 1e6)


def cpu_seconds(server: Server) -> float:
    """The CPU time that the server has used so far."""
    times = psutil.Process(server.pid).cpu_times()
    return float(times.user + times.system)


def opened(browser: Any, url: str) -> tuple[Visitor, float, float]:
    """Open the page in a browser with an empty cache.

    Gives the tab, the seconds until it has painted the flows and the controls, and the charts.
    """
    began = time.perf_counter()
    visitor = Visitor(browser, url)
    visitor.until("document.querySelectorAll('.numbers')[3]?.textContent")
    flows = time.perf_counter() - began
    visitor.until(f"{Visitor.model('chart')} && {Visitor.model('density_v')}")
    visitor.painted()
    return visitor, flows, time.perf_counter() - began


def one_class(browser: Any, server: Server, count: int, within: float) -> list[float]:
    """Let a class arrive. The last of it is a real browser, and the others are `crowd`'s guests.

    Gives the browser's seconds for the flows and for everything, the slowest guest's for
    everything, and the server's CPU seconds for each visitor.
    """
    url = f"{server.url}/app"
    cpu_before = cpu_seconds(server)
    with ThreadPoolExecutor() as pool:
        others = pool.submit(crowd, url, count - 1, within)
        time.sleep(within)
        visitor, flows, everything = opened(browser, url)
        slowest_guest = max((waits.charts for waits in others.result()), default=0.0)
    visitor.settle()
    visitor.page.close()
    time.sleep(3)  # in which the server ends the sessions
    server.comes_to_rest()
    return [flows, everything, slowest_guest, (cpu_seconds(server) - cpu_before) / count]


def classes(browser: Any, server: Server) -> Iterator[list[Any]]:
    """A row of the table for each of the CLASSES, with medians of ROUNDS that take turns."""
    rounds = [[one_class(browser, server, *size) for size in CLASSES] for _ in range(ROUNDS)]
    medians = np.median(rounds, axis=0).tolist()
    alone = medians[0][1]
    for size, (flows, everything, slowest_guest, cpu) in zip(CLASSES, medians, strict=True):
        yield [*size, flows, everything, slowest_guest, max(everything, slowest_guest) / alone, cpu]


def on_a_slow_link(browser: Any, server: Server, command: str) -> None:
    """Print the waits of one visitor whose link carries 800 kbit/s."""
    with relaying(server.url, **SLOW_LINK) as relay:
        began = time.perf_counter()
        visitor, flows, charts = opened(browser, f"{relay.url}/app")
        visitor.page.evaluate("window.isFirstLoad = true")
        visitor.until("!document.querySelector('.player').player.film.isStill")
        plays = time.perf_counter() - began
        visitor.settle()
        whole = time.perf_counter() - began
        reloaded = "no reload" if visitor.page.evaluate("window.isFirstLoad") else "a reload"
        visitor.page.close()
    print(
        f"At 800 kbit/s from {command}: flows after {flows:.1f} s, charts {charts:.1f} s, "
        f"a film {plays:.1f} s, every frame {whole:.1f} s, and {reloaded}"
    )


def beside_a_long_run(browser: Any, server: Server) -> None:
    """Print how much another visitor's long run slows a new comparison down."""

    def short_run(seed: int) -> float:
        began = time.perf_counter()
        visitor = Visitor(browser, f"{server.url}/app?scheme=spectral&seed={seed}")
        visitor.status("Done.")
        visitor.page.close()
        return time.perf_counter() - began

    alone = short_run(1)
    other = Visitor(browser, f"{server.url}/app?preset=paper")
    other.click("Start")
    other.status("left")
    beside = short_run(2)
    other.page.close()
    print(f"\nA new comparison: {alone:.1f} s alone, {beside:.1f} s beside the paper's full study")


def memory(cache: Path) -> None:
    """Print whether a fresh server grows as visitors come and go."""
    sizes = []
    with serving(SNS_SERVE, cache) as server:
        for count in (5, 50, 50):
            for _ in range(count // 5):
                crowd(f"{server.url}/app", count=5, within=1)
            time.sleep(LEAVING)
            sizes.append(megabytes(server))
    print("MB after 5 tabs have come and gone, 50 more, and 50 more:", *sizes)


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as cache:
        with browsing() as browser, serving(SNS_SERVE, Path(cache)) as server:
            lecturer = Visitor(browser, f"{server.url}/app")
            lecturer.settle()
            lecturer.checked()
            lecturer.page.close()
            head = ["Visitors", "Within, s", "The last sees flows and controls, s", "And charts, s"]
            head += ["The slowest guest has all, s", "Times one alone", "Server's seconds for each"]
            table(head, classes(browser, server))
            on_a_slow_link(browser, server, "sns serve")
            with serving(PANEL_SERVE, Path(cache)) as panel_server:
                first, _, _ = opened(browser, f"{panel_server.url}/app")  # which loads the runs
                first.page.close()
                on_a_slow_link(browser, panel_server, "panel serve")
            beside_a_long_run(browser, server)
        memory(Path(cache))


if __name__ == "__main__":
    main()
