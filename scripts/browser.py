"""A real server and a real browser, for the tests, the benchmarks and the screenshot."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
PANEL_SERVE = (sys.executable, "-m", "panel", "serve", str(ROOT / "app"), "--address", "127.0.0.1")
SNS_SERVE = (sys.executable, "-m", "sns_core.cli", "serve")


def chromium() -> str | None:
    """SNS_CHROMIUM, or a Chromium on the PATH."""
    names = os.environ.get("SNS_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None)


class Server(NamedTuple):
    url: str
    pid: int
    log: Path


@contextlib.contextmanager
def serving(command: Sequence[str], cache: Path, cwd: Path | None = None) -> Iterator[Server]:
    """Run a server that takes --port, on a free port of this machine."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    env = os.environ | {"SNS_CACHE_DIR": str(cache)}
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("w") as out:
        process = subprocess.Popen(
            [*command, "--port", str(port)], env=env, cwd=cwd or folder, stdout=out, stderr=out
        )
        try:
            for _ in range(1200):
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
                    break
                if process.poll() is not None:
                    raise RuntimeError(f"the server ended:\n{log.read_text()}")
                time.sleep(0.1)
            yield Server(f"http://localhost:{port}", process.pid, log)
        finally:
            process.kill()
            process.wait()


@contextlib.contextmanager
def browsing() -> Iterator[Any]:
    """A headless Chromium that can reach nothing but this machine."""
    flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=flags)
        try:
            yield browser
        finally:
            browser.close()


class Visitor:
    """A browser tab. `faults` collects console errors, and requests that leave the machine."""

    def __init__(self, browser: Any, url: str, size: tuple[int, int] = (1366, 768)) -> None:
        self.page = page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.faults: list[str] = []
        page.set_default_timeout(240_000)  # a busy machine may have kernels to compile first
        page.on("console", lambda m: self.faults.append(m.text) if m.type == "error" else None)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._check)
        page.goto(url)

    def _check(self, request: Any) -> None:
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.hostname != "localhost":
            self.faults.append(f"a request to {request.url}")

    @staticmethod
    def model(name: str) -> str:
        """JavaScript for the Bokeh model of this name: the newest, as replaced ones linger."""
        models = "[...window.Bokeh?.documents?.at(-1)?.all_models ?? []]"
        return f"{models}.findLast((model) => model.name == '{name}')"

    def until(self, condition: str) -> None:
        """Wait for a JavaScript expression to be true."""
        self.page.wait_for_function(f"() => {condition}", polling=20)

    def data(self, source: str, column: str) -> list[float]:
        """A column of a data source in the browser; of an image, its pixels."""
        values = f"{self.model(source)}.data['{column}']" + "[0]" * (column == "image")
        return list(self.page.evaluate(f"() => Array.from({values})"))

    def status(self, text: str) -> None:
        """Wait for the status line to hold this text."""
        self.page.locator(".status", has_text=text).wait_for()

    def settle(self) -> None:
        """Wait until all is computed and drawn."""
        self.status("Done.")
        self.until("Bokeh.documents.at(-1).is_idle")
        self.page.wait_for_timeout(300)

    def checked(self) -> list[str]:
        """Wait for the resolution check, and give what it says of each noise."""
        self.page.locator(".verdict.waiting").first.wait_for(state="detached")
        return list(self.page.locator(".verdict").all_inner_texts())

    def click(self, label: str) -> None:
        """Press a button."""
        self.page.get_by_role("button").filter(has_text=label).click()

    def choose(self, select: str, option: str) -> None:
        """Pick from a menu."""
        self.page.get_by_role("combobox", name=select).click()
        self.page.get_by_role("listbox").get_by_text(option, exact=True).click()
        self.page.locator(".MuiMenu-root").wait_for(state="detached")  # it takes the mouse

    def slide(self, slider: str, fraction: float) -> None:
        """Click on a slider's rail."""
        box = self.page.locator(f".{slider} .MuiSlider-root").bounding_box()
        x = box["x"] + min(max(fraction * box["width"], 1), box["width"] - 1)
        self.page.mouse.click(x, box["y"] + box["height"] / 2)

    def box(self, noise: str) -> dict[str, float]:
        """Where a flow panel is on the screen."""
        view = f"Bokeh.index.get_one({self.model(f'flow_{noise}_0')})"
        return dict(self.page.evaluate(f"() => {view}.el.getBoundingClientRect().toJSON()"))

    def point(self, noise: str, x: float, y: float) -> tuple[float, float]:
        """Where a point of the flow is on the screen."""
        box = self.box(noise)
        return box["left"] + x * box["width"], box["bottom"] - y * box["height"]

    @property
    def query(self) -> dict[str, str]:
        """The parameters in the address bar."""
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))
