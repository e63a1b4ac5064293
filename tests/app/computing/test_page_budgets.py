"""The page computes its paths again for their budget, as it computes anything else."""

from urllib.parse import urlencode

import pytest
from helpers import ignore_cautions, small, uncached
from page_helpers import TINY, come_to_rest, finished_scene, picture_of, poll_until

from sns_app.computing import limits
from sns_app.computing.opened import offer
from sns_app.computing.shared import COMPUTATIONS
from sns_app.pictures.charts import chosen_chart
from sns_core import register_scheme, run
from sns_core.schemes import SCHEMES

pytestmark = [ignore_cautions, uncached]
LINK = TINY | {"noises": "none,additive", "chart": "budget"}


def chart_of(page):
    poll_until(page, lambda: not page.explore.scene.budgets.awaited)
    return chosen_chart(page.explore.scene)


def obstacles(screen):
    return [entry["label"] for entry in screen.values["downloads"] if entry["obstacle"]]


def test_a_long_budget_waits_for_start_and_the_flows_stay(open_page, monkeypatch):
    page = open_page(**LINK | {"chart": "energy"})
    flows = come_to_rest(page).offers["flows"]
    monkeypatch.setattr("sns_app.computing.request.LONG_SECONDS", 0)
    page.take("chart", "budget")
    screen = come_to_rest(page)
    assert "The budget. This will take about" in screen.html["status"]
    assert "press Start" in picture_of(screen, "chart")["above"]
    assert screen.offers["flows"].drawings[-1].name == flows.drawings[-1].name
    assert obstacles(screen) == ["The chart's numbers (CSV)", "Figure (PNG)"]

    page.take("start")
    page.take("stop")
    assert "The budget. Stopped" in come_to_rest(page).html["status"]
    page.take("start")
    screen = come_to_rest(page)
    assert "Done." in screen.html["status"] and not obstacles(screen)
    assert [plot["name"] for plot in picture_of(screen, "chart")["plots"]] == ["budget_0"]


def test_visitors_share_a_budget_and_another_chart_ends_its_work(open_page, computed):
    def budgets_in_use():
        return [one for one in COMPUTATIONS._running.values() if one.work.experiment.observables]

    first = open_page(**LINK)
    name = come_to_rest(first).offers["chart"].drawings[0].name
    computed.clear()
    second = open_page(**LINK)
    assert come_to_rest(second).offers["chart"].drawings[0].name == name and not computed
    assert [one.users for one in budgets_in_use()] == [2, 2]
    for page in (first, second):
        page.take("chart", "energy")
        page.screen()
    assert not budgets_in_use()


def test_a_run_without_a_budget_says_why_and_leaves_the_others(open_page):
    register_scheme(type("Mine", (SCHEMES["implicit_euler"],), {"name": "mine"}))
    page = open_page(**LINK, pin=urlencode(TINY | {"scheme": "mine"}))
    chart = chart_of(page)
    ((_, message),) = chart.messages
    assert "No noise (pinned), Additive (pinned)" in message and "scheme of your own" in message
    assert len(chart.view) == 1
    page.take("scheme", "mine")
    page.screen()
    chart = chart_of(page)
    assert chart.view is None and "Additive. The terms of a scheme of your" in chart.messages[0][1]


def test_budgets_must_fit_the_server_together_with_the_flows(open_page, monkeypatch):
    def room_for_three(experiments, _side_by_side=True):
        if len(experiments) > 3:
            raise ValueError("together these runs are too large")
        return 1

    monkeypatch.setattr(limits, "check_together", room_for_three)
    chart = chart_of(open_page(**LINK))
    assert chart.view and "Additive. Together these runs are too large" in chart.messages[0][1]


def test_a_file_gives_the_budget_that_it_has_recorded(open_page, computed, monkeypatch):
    offer(run(small(samples=8, observables="budget"), cache=False), "r.nc")
    computed.clear()
    monkeypatch.setenv("SNS_MAX_STEPS", "1")
    chart = chart_of(open_page(**LINK | {"noises": "additive", "observables": "budget"}))
    assert chart.view and not chart.messages and not computed


def test_the_budget_of_an_edited_file_is_not_passed_off_as_its_own(open_page):
    edited = run(small(samples=8), cache=False).copy(deep=True)
    edited.energy[:, -1] *= 2
    offer(edited, "r.nc")
    ((_, message),) = chart_of(open_page(**LINK)).messages
    assert message.startswith("Additive: some paths came out otherwise")


def test_the_budget_follows_the_clock_and_longer(open_page):
    page = open_page(**LINK)
    for name, text, words in (
        ("longer", "", "0.5 ≤ t ≤ 1."),
        ("time", "0.5", "0.25 ≤ t ≤ 0.5."),
        ("window", "0.5", "0 ≤ t ≤ 0.5."),
    ):
        page.take(name, text)
        finished_scene(page)
        chart = chart_of(page)
        assert words in chart.key and "The lid's corners" in chart.key and not chart.messages
    page.take("time", "0")
    assert "choose a later time" in chart_of(page).messages[0][1]


@pytest.mark.parametrize("link", [{"nudge": 1000}, {"pin": urlencode(TINY | {"nudge": -1000})}])
def test_a_huge_nudge_is_beyond_the_limits(open_page, link):
    refusals = open_page(**LINK | link).request.refusals
    assert len(refusals) == 2 and all("beyond the limit of ±1" in why for why in refusals.values())
