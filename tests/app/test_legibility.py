"""Every tab and every kind of message can be read. The presets are in test_presets_on_the_page."""

from urllib.parse import urlencode

import pytest
from helpers import QUICK
from legibility import WINDOWS, assert_legible, faults_on_screen, resize

pytestmark = [pytest.mark.browser, pytest.mark.slow]
ALL_NOISES = "none,additive,multiplicative,transport,stretching,salt,two_scale"
TORUS = {"problem": "vortex_lattice", "boundary": "periodic", "noises": "none,additive"}
SLOWED = QUICK | {"problem": "vortex_lattice", "boundary": "periodic", "drag": 1}


@pytest.mark.parametrize(
    ("style", "fault"),
    [
        (".message { color: white }", "contrast 1.1: Left out"),
        (".badge { width: 20px; overflow: hidden; white-space: nowrap }", "cut off: 8 cells"),
        ("[data-html=messages] { height: 0 }", "covered"),
        (".is-menu select { width: 50px }", "cut off: Lid-driven"),
        (".plot > div { left: -9px !important } .plot { overflow: hidden }", "label of the chart"),
    ],
)
def test_the_survey_finds_each_kind_of_fault(revisit, style, fault):
    visitor = revisit(**QUICK, colour="red")
    visitor.settle()
    sheet = visitor.page.add_style_tag(content=style)
    visitor.painted()
    found = faults_on_screen(visitor)
    sheet.evaluate("(sheet) => sheet.remove()")
    assert any(fault in one for one in found), found


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"viscosity": "abc", "path": 99, "preset": "three_noises"}, "Viscosity “abc” is not"),
        ({"noises": "none,additive,two_scale"}, "which the elements lack"),
        ({"noises": "additive,two_scale", "field": "overview"}, "Cannot run: see above"),
        ({"noises": ALL_NOISES, "amplitude": 20, "shared": "no"}, "Two-scale: "),
        ({"calculus": "ito"}, "Transport (Stratonovich)"),
        ({"noises": ""}, "Nothing is ticked"),
        ({"steps": 2048, "samples": 1000}, "Press Start"),
        ({"pin": "cells=8&scale=1&steps=16&end_time=2&samples=2"}, "Dashed: pinned, with"),
        ({"chart": "budget", "pin": urlencode(QUICK | {"calculus": "ito"})}, "The lid's corners"),
        ({"chart": "gap"}, "Nothing is pinned"),
        (TORUS | {"chart": "enstrophy_budget", "pin": urlencode(QUICK)}, "Not in this chart"),
        (TORUS | {"chart": "flux", "pin": urlencode(SLOWED)}, "Additive (pinned)"),
        ({"tab": "sweep", "noises": "none,additive,two_scale"}, "which the elements lack"),
        ({"tab": "equations", "noises": ALL_NOISES, "viscosity": "abc"}, "the elements lack"),
        ({"tab": "convergence", "schemes": "chorin,spectral,implicit_euler"}, "Fitted order"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_tab_and_message(revisit, link, message):
    visitor = revisit(**QUICK | link)
    visitor.settle()
    visitor.shows(message)
    assert_legible(visitor)


def test_live_flows_with_their_warnings(revisit):
    visitor = revisit(tab="live", modes=16, scale=1, calculus="ito")
    visitor.page.locator("[data-tab=live] figure").first.wait_for()
    visitor.click("Pause")
    visitor.catch_up()
    visitor.shows("run as Stratonovich")
    assert_legible(visitor)
    visitor.click("Play")


def test_the_drawer_the_menu_and_the_banners(visit):
    visitor = visit(**QUICK, noises="additive")
    visitor.settle()
    visitor.tick("More settings")
    visitor.catch_up()
    for banner in visitor.page.locator(".banners div:not(:empty), #refused").all():
        banner.evaluate("(one) => { one.hidden = false }")
    assert_legible(visitor)
    visitor.click("Download")
    assert_legible(visitor)
    visitor.page.keyboard.press("Escape")
    resize(visitor, *WINDOWS[0])
    visitor.page.get_by_role("button", name="Settings").click()
    assert_legible(visitor, WINDOWS[:1])
