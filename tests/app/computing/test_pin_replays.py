"""The page replays the pinned path as it does the present one."""

from urllib.parse import urlencode

from helpers import ignore_cautions, uncached
from page_helpers import TINY, messages, poll_until

from sns_app.computing.shared import COMPUTATIONS
from sns_app.pictures.charts import probe_densities
from sns_app.pictures.figure import drawn_layout

pytestmark = [ignore_cautions, uncached]
LINK = TINY | {"snapshots": 3}


def replayed_page(open_page, **pinned):
    page = open_page(**LINK, noises="additive,multiplicative", pin=urlencode(LINK | pinned))
    poll_until(page, lambda: page.explore.scene.layout.replays and not page.request.replays.running)
    page.screen()
    return page


def test_only_the_run_that_the_pin_changes_is_dashed_and_in_every_step(open_page):
    scene = replayed_page(open_page, calculus="ito").explore.scene
    same, changed = drawn_layout(scene).row("path").values()
    assert same.pinned is None and len(same.shown.times) == 9
    assert (
        changed.pinned.times.tolist() == changed.shown.times.tolist() == same.shown.times.tolist()
    )


def test_densities_have_no_dashed_copy_of_an_unchanged_run(open_page):
    page = open_page(**LINK, noises="additive", pin=urlencode(LINK | {"calculus": "ito"}))
    poll_until(page, lambda: page.request.complete)
    assert "Dashed" not in probe_densities(page.explore.scene).key


def test_beside_a_pin_that_cannot_be_replayed_the_flow_keeps_to_the_snapshots(
    open_page, monkeypatch
):
    def seconds_needed(work):
        return 1e3 if work.kind == "film" and work.models[0].experiment.nudge else 0

    monkeypatch.setattr(COMPUTATIONS, "seconds_needed", seconds_needed)
    page = replayed_page(open_page, nudge=0.01)
    assert "between the pin's stored snapshots, as more would take too long" in messages(page)
    cell = page.explore.scene.layout.row("path")["additive"]
    assert cell.shown.times.tolist() == cell.pinned.times.tolist() == [0, 0.25, 0.5]
