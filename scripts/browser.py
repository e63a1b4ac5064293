"""A real server and a real browser, for the tests, the benchmarks and the screenshot."""

import base64
import contextlib
import math
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from . import ROOT

PIXELS = 97  # along each side of a usual panel's colour field
TIMEOUT = 240_000  # ms; a busy machine may have kernels to compile first
WINDOW = (1366, 768)
PANEL_SERVE = (sys.executable, "-m", "panel", "serve", str(ROOT / "app"), "--address", "127.0.0.1")
SNS_SERVE = (sys.executable, "-m", "sns_core.cli", "serve")
# The headless shell is Chromium without its windows and toolbars, which cost time in each tab.
_BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# JavaScript for the page's ScreenState, once all that the server offers is drawn.
_SCREEN = "document.querySelector('main[aria-busy=false]')?.dashboard.screen"
# JavaScript that packs numbers as float32. Playwright would pass each of them as an object.
_AS_BASE64 = (
    "(numbers) => btoa(Array.from(new Uint8Array(Float32Array.from(numbers).buffer),"
    " (byte) => String.fromCharCode(byte)).join(''))"
)


def chromium() -> str | None:
    """The path of the browser: SNS_CHROMIUM, or a Chromium on the PATH. None if there is none."""
    names = os.environ.get("SNS_CHROMIUM", ""), *_BROWSERS
    for name in names:
        if path := shutil.which(name):
            return path
    return None


class Server(NamedTuple):
    """A running server: its address, its process, and the file that has its output."""

    url: str
    pid: int
    log: Path

    def busy(self, seconds: float = 1) -> float:
        """How many cores the server uses over the next seconds."""
        return float(psutil.Process(self.pid).cpu_percent(seconds)) / 100

    def comes_to_rest(self) -> bool:
        """Whether the server all but stops computing within a minute."""
        return any(self.busy() < 0.1 for _ in range(60))


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _wait_until_listening(process: subprocess.Popen[bytes], port: int, log: Path) -> None:
    """Wait for up to two minutes. Raises RuntimeError, with the log, if the process ends."""
    for _ in range(1200):
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
            return
        if process.poll() is not None:
            raise RuntimeError(f"the server ended:\n{log.read_text()}")
        time.sleep(0.1)


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(psutil.Error):  # a Jupyter server's kernels, say
        for child in psutil.Process(process.pid).children(recursive=True):
            child.kill()
    process.kill()
    process.wait()


@contextlib.contextmanager
def serving(
    command: Sequence[str], cache: Path, cwd: Path | None = None, port: int = 0
) -> Iterator[Server]:
    """Run a server that takes --port, by default on a free port of this machine."""
    port = port or _free_port()
    env = os.environ | {"SNS_CACHE_DIR": str(cache)}
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("w") as out:
            process = subprocess.Popen(
                [*command, "--port", str(port)], env=env, cwd=cwd or folder, stdout=out, stderr=out
            )
        try:
            _wait_until_listening(process, port, log)
            yield Server(f"http://localhost:{port}", process.pid, log)
        finally:
            _kill_with_children(process)


@contextlib.contextmanager
def browsing() -> Iterator[Any]:
    """A headless Chromium that can reach nothing but this machine."""
    flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE *localhost"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=flags)
        try:
            yield browser
        finally:
            browser.close()


class Visitor:
    """A browser tab. `faults` collects console errors, and requests that leave the machine."""

    def __init__(
        self, browser: Any, url: str, size: tuple[int, int] = WINDOW, **device: Any
    ) -> None:
        width, height = size
        page = browser.new_page(viewport={"width": width, "height": height}, **device)
        self.page = page
        self.faults: list[str] = []
        page.set_default_timeout(TIMEOUT)
        page.on("console", self._check_message)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._check_request)
        page.goto(url)

    def _check_message(self, message: Any) -> None:
        if message.type == "error":
            self.faults.append(message.text)

    def _check_request(self, request: Any) -> None:
        address = urlsplit(request.url)
        local = (address.hostname or "").split(".")[-1] == "localhost"
        if address.scheme not in ("data", "blob", "file") and not local:
            self.faults.append(f"a request to {request.url}")

    @staticmethod
    def model(name: str) -> str:
        """JavaScript for the Bokeh figure of the chart of this name, if that is drawn."""
        return f"document.querySelector('[data-plot={name}]')?.plot.view?.model"

    def go_to(self, search: str) -> None:
        """Go to another link of the page as Back and Forward do, which is without loading it."""
        self.page.evaluate(
            """(search) => {
                history.pushState(null, "", search);
                dispatchEvent(new PopStateEvent("popstate"));
            }""",
            search,
        )

    def until(self, condition: str) -> None:
        """Wait for a JavaScript expression to be true."""
        self.page.wait_for_function(f"() => {condition}", polling=20)

    def comes_true(self, condition: Callable[[], bool], seconds: int) -> bool:
        """Whether a Python condition holds within about these seconds. The page runs meanwhile."""
        for _ in range(10 * seconds):
            self.page.wait_for_timeout(100)
            if condition():
                return True
        return False

    def data(self, chart: str, column: str) -> list[Any]:
        """A column of each layer of a chart that has it, as soon as the browser has any."""
        layers = f"{self.model(chart)}?.renderers.map((one) => one.data_source.data['{column}'])"
        self.until(f"{layers}.some(Boolean)")
        plain = "const plain = (v) => typeof v == 'object' ? Array.from(v, plain) : v;"
        return list(
            self.page.evaluate(f"() => {{ {plain} return {layers}.filter(Boolean).map(plain) }}")
        )

    def player(self, expression: str, argument: Any = None) -> Any:
        """The value of some JavaScript, which has the names `player` and `argument`."""
        return self.page.locator(".player:visible").evaluate(
            f"({{player}}, argument) => {expression}", argument
        )

    def painted(self) -> None:
        """Wait until the browser has painted all that is due now."""
        self.page.evaluate(
            "() => new Promise((r) => requestAnimationFrame(() => requestAnimationFrame(r)))"
        )

    def pictures(self) -> Any:
        """The colour field of each panel (panel, y, x), as last drawn. All must be of one size."""
        self.painted()
        texts = self.player(f"player.stage.panels.map(({{values}}) => ({_AS_BASE64})(values))")
        values = [np.frombuffer(base64.b64decode(text), np.float32) for text in texts]
        side = math.isqrt(max(map(len, values), default=0)) or PIXELS
        # An empty panel has no values.
        filled = [one if one.size else np.full(side**2, np.nan) for one in values]
        return np.reshape(np.array(filled, float), (-1, side, side))

    def download(self, label: str, folder: Path) -> Path:
        """Take a file from the Download menu into a folder, and give its path."""
        self.click("Download")
        with self.page.expect_download() as download:
            self.page.get_by_role("menuitem", name=label).click()
        file = folder / download.value.suggested_filename
        download.value.save_as(file)
        return file

    def shows(self, text: str) -> None:
        """Wait for this text to be on the page."""
        self.page.get_by_text(text).locator("visible=true").first.wait_for()

    def link_has(self, text: str) -> None:
        """Wait for this text to be in the address."""
        self.until(f"location.search.includes('{text}')")

    def status(self, text: str) -> None:
        """Wait for the status line to hold this text."""
        self.page.locator(".status", has_text=text).wait_for()

    def catch_up(self) -> None:
        """Wait until the server has answered all inputs, and all that it offers is drawn."""
        self.page.locator("main[aria-busy=false]").wait_for()
        self.painted()

    def rest(self) -> None:
        """Wait until the page will change no more by itself."""
        self.until(f"{_SCREEN} && !{_SCREEN}.timer && !{_SCREEN}.isAsking")
        self.painted()

    def settle(self) -> None:
        """Wait until all is computed and drawn. The resolution check may still go on."""
        checks = "document.querySelector('.status')?.textContent.startsWith('Done. Checking')"
        self.until(f"{_SCREEN} && ({checks} || !{_SCREEN}.timer && !{_SCREEN}.isAsking)")
        self.painted()

    def checked(self) -> list[str]:
        """Wait for the resolution check, and give what it says of each noise."""
        self.page.locator(".verdict.waiting").first.wait_for(state="detached")
        return list(self.page.locator(".verdict:visible").all_inner_texts())

    def click(self, label: str) -> None:
        """Press a button."""
        self.page.get_by_role("button").filter(has_text=label).click()

    def choose(self, select: str, option: str) -> None:
        """Pick from a menu."""
        self.page.get_by_role("combobox", name=select, exact=True).select_option(label=option)

    def tick(self, label: str) -> None:
        """Click on a check box or a switch."""
        self.page.get_by_label(label, exact=True).locator("visible=true").click()

    def enter(self, box: str, text: str) -> None:
        """Type into a box in place of its text, and press Enter."""
        found = self.page.locator(f":is(.is-text, .is-number)[data-name={box}] input")
        found.fill(text)
        found.press("Enter")

    def open_tab(self, label: str) -> None:
        """Click on a tab in the header."""
        self.page.get_by_role("tab", name=label).click()

    def slide(self, slider: str, fraction: float) -> None:
        """Click on a slider's rail, at this fraction of its length."""
        rail = "input.time" if slider == "time" else f".is-slider[data-name={slider}] input"
        box = self.page.locator(f"{rail}:visible").bounding_box()
        x = box["x"] + min(max(fraction * box["width"], 1), box["width"] - 1)
        self.page.mouse.click(x, box["y"] + box["height"] / 2)

    def point(self, noise: str, x: float, y: float) -> tuple[float, float]:
        """Where a point of a flow panel is on the screen."""
        canvas = self.page.locator(f"[data-noise={noise}] canvas:visible").first
        box = canvas.bounding_box()
        while box is None:  # a new choice of noises replaces the canvas
            canvas.wait_for()
            box = canvas.bounding_box()
        return box["x"] + x * box["width"], box["y"] + (1 - y) * box["height"]

    def drag(self, noise: str, start: tuple[float, float], end: tuple[float, float]) -> None:
        """Drag the mouse from one point of a noise's flow to another."""
        self.page.mouse.move(*self.point(noise, *start))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(noise, *end), steps=6)
        self.page.mouse.up()

    @property
    def query(self) -> dict[str, str]:
        """The parameters in the address bar."""
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))
