"""Under quick random changes, each picture belongs to the settings on screen or is marked as old.

With one path and no pooling, every number in a picture is one of Python's result.
"""

import contextlib
import functools
import json
import random
import re
import threading
from pathlib import Path
from urllib.parse import urlencode

import psutil
import pytest

from scripts.browser import Visitor
from scripts.relay import relaying
from sns_app.state.link import PageState
from sns_app.state.view import View
from sns_core import Experiment, run
from sns_core.analysis import velocity_at
from sns_core.noise import COMPARED, NOISES
from sns_core.views.charts.budget import NEGLIGIBLE

SETTINGS = {"cells": 6, "scale": 1, "steps": 16, "end_time": 2, "samples": 1}
VISCOSITIES = {0.625: "1/100", 0.75: "1/50", 1: "1/10"}  # by their place on the slider
AMPLITUDES = {1 / 15: "20", 1 / 6: "50"}
CHANGES = 30


@functools.cache
def result_of(seed, noise, viscosity, amplitude):
    settings = {"seed": seed, "noise": noise, "viscosity": viscosity, "amplitude": amplitude}
    return run(Experiment(**SETTINGS | settings), cache=False)


def check_budget(results, heading, columns):
    """The last number of each present case is the mean rate at which its energy changes."""
    start, end = map(float, re.search(r"(\S+) ≤ t ≤ ([\d.]*\d)", heading).groups())
    present = [texts for texts in columns if "pinned" not in "".join(texts)]
    for result, texts in zip(results, present, strict=True):
        assert texts[0] == NOISES[json.loads(result.settings)["noise"]].label
        before, after = result.energy[0].sel(time=[start, end], method="nearest").values
        rates = [float(text.replace("−", "-").rstrip("*")) for text in texts[1:]]
        written_as_zero = NEGLIGIBLE * 1.05 * max(map(abs, rates))
        expected = pytest.approx((after - before) / (end - start), rel=0.05, abs=written_as_zero)
        assert rates[-1] == expected


def check_sighting(seed, place, controls, picture):
    results = [
        result_of(seed, noise, controls["viscosity"], controls["amplitude"])
        for noise in controls["noises"]
    ]
    if place == "densities":
        x, y, time = map(float, re.findall(r"[\d.]+", picture["title"]))
        assert [x, y] == controls["probe"]
        fields = [one.velocity[0].sel(snapshot=time, method="nearest") for one in results]
        expected = [float(velocity_at(field, x, y)[0]) for field in fields]
        assert picture["spikes"] == pytest.approx(expected, rel=1e-4, abs=1e-7)
        return
    if place == "chart":
        assert ("columns" in picture) == (controls["chart"] == "budget")
        if "columns" in picture:
            check_budget(results, **picture)
            return
    if place == "flows":
        assert picture["field"] == controls["field"]
        assert [panel["noise"] for panel in picture["panels"]] == controls["noises"]
        points = [panel["point"] for panel in picture["panels"]]
    else:
        assert picture["hasPin"] == controls["hasPin"]
        points = picture["points"]
    for result, point in zip(results, points, strict=True):
        if point:
            expected = result.energy[0].sel(time=point[0], method="nearest").item()
            assert point[1] == pytest.approx(expected, rel=1e-5)


class Student:
    """Makes random changes on a page, and keeps what its link must then say."""

    def __init__(self, visitor, seed):
        self.visitor, self.chance = visitor, random.Random(seed)
        self.settings = {"viscosity": "1/100", "amplitude": "50"}
        self.noises, self.field, self.pin = set(COMPARED), "path", None
        self.chart = "energy"

    def slide(self):
        name, stops = self.chance.choice([("viscosity", VISCOSITIES), ("amplitude", AMPLITUDES)])
        fraction, self.settings[name] = self.chance.choice(list(stops.items()))
        box = self.visitor.page.locator(f".is-slider[data-name={name}] input")
        box.fill(str(round(fraction * int(box.get_attribute("max")))))

    def tick(self):
        noise = self.chance.choice(COMPARED[1:])
        self.noises ^= {noise}
        self.visitor.page.get_by_role("checkbox", name=NOISES[noise].label).click()

    def choose_field(self):
        self.field = self.chance.choice(["path", "mean", "vorticity"])
        self.visitor.page.locator("[data-name=field] select").select_option(self.field)

    def switch_chart(self):
        self.chart = "budget" if self.chart == "energy" else "energy"
        self.visitor.page.locator("[data-name=chart] select").select_option(self.chart)

    def move_probe(self):
        x, y = (self.chance.uniform(0.2, 0.8) for _ in range(2))
        self.visitor.page.mouse.click(*self.visitor.point("none", x, y))

    def set_pin(self):
        if self.pin is None:
            self.pin = dict(self.settings)
            self.visitor.page.locator("[data-name=pin]").click()

    def look_elsewhere(self):
        self.visitor.open_tab("Equations")
        self.visitor.page.locator("[data-tab=equations]").wait_for()
        self.slide()
        self.visitor.open_tab("Explore")

    def make_a_change(self):
        usual = [self.slide, self.tick, self.choose_field, self.move_probe]
        self.chance.choice([*usual, *usual, self.slide, self.set_pin, self.look_elsewhere])()
        self.visitor.page.wait_for_timeout(self.chance.choice([0, 0, 30, 150, 600]))


@contextlib.contextmanager
def slowed(pid):
    """Lets a process run for only a third of the time."""
    process, ended = psutil.Process(pid), threading.Event()

    def pause_again_and_again():
        while not ended.wait(0.1):
            process.suspend()
            ended.wait(0.2)
            process.resume()

    thread = threading.Thread(target=pause_again_and_again)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


@pytest.mark.browser
@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "delay", "is_slow"),
    [(101, 0, False), (102, 0, True), (103, 0.15, False)],
    ids=["quick", "slow server", "delayed socket"],
)
def test_pictures_are_of_the_settings_and_nothing_is_lost(browser, server, seed, delay, is_slow):
    start = SETTINGS | {"seed": seed, "viscosity": "1/100", "amplitude": 50, "window": 0}
    with relaying(server.url, delay) as relay:
        visitor = Visitor(browser, f"{relay.url}/app?{urlencode(start)}")
        visitor.settle()
        visitor.page.add_style_tag(content="main { --delay: 0s }")
        visitor.page.evaluate(Path(__file__).with_name("sightings.js").read_text())
        student = Student(visitor, seed)
        with slowed(server.pid) if is_slow else contextlib.nullcontext():
            for count in range(1, CHANGES + 1):
                student.make_a_change()
                if count in (13, 23):
                    student.switch_chart()
                if count % 10 == 0:
                    visitor.settle()
        sightings = [json.loads(one) for one in visitor.page.evaluate("[...window.sightings]")]
        assert not visitor.page.locator(".old:visible, .awaiting").count()
        state, problems = PageState.from_query(visitor.query)
        visitor.page.close()
    assert not visitor.faults and not problems

    for sighting in sightings:
        check_sighting(seed, **sighting)
    for place in ("flows", "chart", "densities"):
        assert len({str(one["controls"]) for one in sightings if one["place"] == place}) >= 3
    assert any("columns" in one["picture"] for one in sightings)

    def state_with(settings):
        return PageState.from_query(start | settings)[0].experiment

    assert state.experiment == state_with(student.settings)
    # The whole view, so that the link has gained nothing that the student did not choose.
    assert state.view == View(
        noises=tuple(noise for noise in COMPARED if noise in student.noises),
        field=student.field,
        pin=student.pin and state_with(student.pin),
        probe=state.view.probe,
        window=0,
    )
