"""A class arrives, from this machine's loopback: python -m benchmarks.classroom."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import psutil

from scripts.browser import SNS_SERVE, Server, Visitor, browsing, serving
from scripts.crowd import crowd

from .tools import describe_machine, table

WITHIN = 10  # seconds in which all arrive
LEAVING = 25  # seconds after which Bokeh has discarded a closed tab's session


def megabytes(server: Server) -> int:
    """The server's resident memory."""
    return round(psutil.Process(server.pid).memory_info().rss / 1e6)


def cpu_seconds(server: Server) -> float:
    """The CPU time that the server has used so far."""
    times = psutil.Process(server.pid).cpu_times()
    return float(times.user + times.system)


def until_flows(browser: Any, url: str) -> tuple[Visitor, float]:
    """Open the page in a browser. Gives the tab, and the seconds until the flows were painted."""
    began = time.perf_counter()
    visitor = Visitor(browser, url)
    visitor.page.locator(".numbers", has_text="paths").nth(2).wait_for()
    visitor.painted()
    return visitor, time.perf_counter() - began


def classes(browser: Any, server: Server) -> Iterator[list[Any]]:
    """A row of the table for each size of a class. The last to arrive is a real browser."""
    url = f"{server.url}/app"
    for count in (1, 30, 100):
        cpu_before = cpu_seconds(server)
        with ThreadPoolExecutor() as pool:
            others = pool.submit(crowd, url, count - 1, WITHIN)
            if count > 1:
                time.sleep(WITHIN)
            visitor, last = until_flows(browser, url)
            flows, charts = zip(*others.result() or [(0.0, 0.0)], strict=True)
        visitor.settle()
        cpu_for_each = (cpu_seconds(server) - cpu_before) / count
        waits = [last, statistics.median(flows), max(flows), max(charts)]
        yield [count, *waits, cpu_for_each, megabytes(server)]
        visitor.page.close()
        time.sleep(LEAVING)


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
            head = ["Visitors", "The last sees the flows, s", "The others get them: median"]
            head += ["Worst", "Worst for the charts", "Server's seconds for each", "Its memory, MB"]
            table(head, classes(browser, server))
            beside_a_long_run(browser, server)
        memory(Path(cache))


if __name__ == "__main__":
    main()
