"""Whether the page can be read: by the painted pixels, and by the places of its texts."""

import base64
import io
import math
from pathlib import Path

import numpy as np
from PIL import Image

from scripts.browser import WINDOW

WINDOWS = ((390, 844), (1280, 800), (1920, 1080), WINDOW)
LEAST_CONTRAST = 4.5  # WCAG 2, level AA
SURVEY = Path(__file__).with_suffix(".js").read_text()
SPILL = """Math.max(...[...document.querySelectorAll("main, aside")].map(
    (one) => one.scrollHeight - one.clientHeight))"""


def _within(pixels, box):
    rows = slice(max(math.ceil(box["top"]), 0), int(box["bottom"]))
    return pixels[rows, max(math.ceil(box["left"]), 0) : int(box["right"])]


def contrast(pixels):
    """WCAG's ratio between the commonest colour of some pixels, and the one furthest from it."""
    shares = pixels.reshape(-1, 3) / 255
    linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    light = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    values, counts = np.unique(light, return_counts=True)
    ground = values[counts.argmax()]
    return max(light.max() / ground, ground / light.min())


def _has_ink_at_a_side(pixels):
    """Whether something dark runs into the left or right edge of a chart, and so is cut there."""
    return (pixels[:, [0, -1]].max(axis=-1) < 150).any()


def _screenshot(page):
    """The window's pixels (y, x, RGB). Playwright's own screenshot spends long on compressing."""
    devtools = page.context.new_cdp_session(page)
    answer = devtools.send("Page.captureScreenshot", {"optimizeForSpeed": True})
    devtools.detach()
    image = Image.open(io.BytesIO(base64.b64decode(answer["data"])))
    assert image.size == (page.viewport_size["width"], page.viewport_size["height"])
    return np.asarray(image.convert("RGB"))


def faults_on_screen(visitor):
    """All that cannot be read in the window as it is."""
    survey = visitor.page.evaluate(SURVEY)
    pixels = _screenshot(visitor.page)
    faults = survey["faults"]
    for found in survey["texts"]:
        painted = _within(pixels, found["box"])
        # A text of one or two thin signs never reaches its full colour.
        is_measurable = painted.size and painted.shape[1] > 12 and not found["isInactive"]
        if is_measurable and contrast(painted) < LEAST_CONTRAST:
            faults.append(f"contrast {contrast(painted):.1f}: {found['text'].strip()[:60]}")
    for chart in survey["charts"]:
        if _has_ink_at_a_side(_within(pixels, chart["box"])):
            faults.append(f"cut off: a label of the chart {chart['name']}")
    assert len(survey["texts"]) > 5
    return faults


def resize(visitor, width, height):
    """Set the window's size, and wait until the flows and the charts have followed."""
    visitor.page.set_viewport_size({"width": width, "height": height})
    visitor.painted()
    visitor.painted()
    visitor.until(
        """[...document.querySelectorAll(".plot")].every(({plot, clientWidth, clientHeight}) =>
            !clientWidth || !plot.view || (Math.abs(plot.view.bbox.width - clientWidth) < 2
            && Math.abs(plot.view.bbox.height - clientHeight) < 2))"""
    )
    visitor.painted()


def assert_legible(visitor, windows=WINDOWS):
    """Look at the page in each window. One that it scrolls in is made as high as the page."""
    visitor.rest()
    faults = []
    for width, height in windows:
        resize(visitor, width, height)
        for _ in range(6):  # the flows grow with the window
            if not (spill := visitor.page.evaluate(SPILL)):
                break
            height += 4 * spill
            resize(visitor, width, height)
        faults += [f"{width} px, {fault}" for fault in faults_on_screen(visitor)]
    resize(visitor, *WINDOW)
    assert not faults, "\n".join(faults)
