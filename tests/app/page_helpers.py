"""What several files of the dashboard's tests share."""

import asyncio
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import small

from sns_core.settings.experiment import given_settings

TINY = given_settings(small(samples=8))


def wait_for(condition):
    """The pauses grow, since asking takes Python's lock from the work that is waited for."""
    waited = 0.0
    while waited < 120:
        if condition():
            return
        pause = min(0.01 + waited / 10, 0.25)
        time.sleep(pause)
        waited += pause
    pytest.fail("it did not happen within two minutes")


def poll_until(page, condition):
    """Ask a page for screens, as its browser would, until the condition holds."""

    def holds_after_a_screen():
        page.screen()
        return condition()

    wait_for(holds_after_a_screen)


def come_to_rest(page):
    """Ask a page for screens until it will change no more. Gives the last one."""
    wait_for(lambda: page.screen().again is None)
    return page.screen()


def finished_scene(page):
    """The scene of a page's Explore tab, once its runs are complete."""
    poll_until(page, lambda: not page.request.running)
    return page.explore.scene


def messages(page):
    """All that a page says above its pictures now."""
    return " ".join(text for _kind, text in page.screen().messages)


def picture_of(screen, place):
    """The JSON of the chart that a screen offers for a place."""
    return json.loads(screen.offers[place].drawings[-1].make())


def no_thread_computes():
    return not any(thread.name in ("sns-job", "sns-publish") for thread in threading.enumerate())


def on_a_loop(coroutine):
    """Run a coroutine on another thread, since Playwright may hold this thread's event loop."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, coroutine).result()


def assert_speeds(pictures, velocity):
    """Film data has 16 bits of each number, and the slopes of ψ keep 11 of them."""
    speed = np.hypot(*np.moveaxis(np.asarray(velocity), -3, 0))
    np.testing.assert_allclose(pictures[..., ::6, ::6], speed, atol=1e-5 + speed.max() / 2**11)
