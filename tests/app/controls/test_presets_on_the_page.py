"""Each preset, chosen from the menu in Chromium."""

import pytest
from helpers import QUICK, ignore_cautions
from legibility import assert_legible

from sns_app.computing.request import Request
from sns_app.state.link import PageState
from sns_core import compare
from sns_core.settings.presets import PRESETS


@pytest.mark.parametrize("name", PRESETS)
def test_only_the_papers_study_waits_for_start(open_page, name, monkeypatch):
    monkeypatch.setattr(Request, "start", lambda _request: None)  # only the decision is of interest
    page = open_page(**PageState.of_preset(name).to_query())
    assert ("Press Start" in page.request.status()) == (name == "paper")


@pytest.mark.browser
@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
@ignore_cautions
def test_every_preset_gives_pictures_that_can_be_read(revisit, name, in_the_common_cache):
    state, view = PageState.of_preset(name), PRESETS[name].view
    if name != "paper" and "benchmark" not in view:
        # Here, since a browser that draws the growing flows would take much of the two cores.
        for experiment in filter(None, (state.experiment, state.view.pin)):
            compare(experiment, noises=state.view.noises)
    visitor = revisit(**QUICK, tab="equations")
    visitor.choose("Preset", PRESETS[name].label)
    visitor.shows(PRESETS[name].note)
    visitor.settle()
    stop = visitor.page.locator("[data-name=stop]:enabled")
    if stop.count():
        stop.dispatch_event("click")  # it ends the resolution check, which is dear
        visitor.settle()
    if name == "paper":
        visitor.status("This will take about")
    elif "benchmark" in view:
        assert min(visitor.data("convergence", "velocity")[0]) > 0
    else:
        assert visitor.pictures()[-1].std() > 0.01
    assert visitor.page.get_by_role("alert").count() == (1 if name == "lost_energy" else 0)
    assert_legible(visitor)
