"""A slider's thumb stands for the value in force, and its stops suit the pattern."""

import numpy as np
import pytest
from page_helpers import TINY

from sns_app.controls.sidebar import sidebar
from sns_app.state.inputs import read_link, take_input
from sns_app.state.session import Session
from sns_core import register_pattern
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.presets import PRESETS


def sliders(session):
    return {one["name"]: one for one in sidebar(session) if one["kind"] == "slider"}


def move(session, name, stops):
    """Move a slider's thumb by some stops, as the browser does."""
    slider = sliders(session)[name]
    take_input(session, name, slider["options"][slider["stop"] + stops]["value"])


@pytest.mark.parametrize("preset", PRESETS)
def test_each_thumb_of_a_preset_stands_for_its_value(preset):
    session = Session(*read_link({"preset": preset, "scheme": "spectral", "tab": "explore"}))
    for name, slider in sliders(session).items():
        at_the_thumb = slider["options"][slider["stop"]]
        assert SETTINGS[name].read(at_the_thumb["value"]) == session.value(name)
        assert at_the_thumb["label"] == slider["label"]


def test_the_scale_slider_shifts_a_band_by_one_wave_number():
    session = Session(*read_link({"preset": "inverse_cascade"}))
    stops = sliders(session)["wavenumbers"]["options"]
    move(session, "wavenumbers", -1)
    assert session.state.experiment.wavenumbers == (9.5, 10.5)
    assert sliders(session)["wavenumbers"]["options"] == stops


def test_fields_of_size_one_have_amplitudes_near_one():
    register_pattern("shear", [lambda x, y: (np.sin(2 * np.pi * y), 0 * x)])
    session = Session(*read_link(TINY | {"pattern": "shear", "amplitude": 1}))
    move(session, "amplitude", 1)
    assert session.state.experiment.amplitude == 1.1
    take_input(session, "pattern", "lattice")
    move(session, "amplitude", 1)
    assert session.state.experiment.amplitude == 10


@pytest.mark.browser
@pytest.mark.slow
def test_a_drag_keeps_its_stops_while_the_server_describes_others(revisit):
    visitor = revisit(**TINY | {"viscosity": 1e-5, "tab": "live", "noises": "none"})
    visitor.shows("Drag on a flow to stir")
    thumb = visitor.page.locator(".is-slider[data-name=viscosity] input")
    drag_to = "(input, stop) => { input.value = stop; input.dispatchEvent(new Event('input')) }"
    thumb.evaluate(drag_to, 8)  # the server now drops the first stop, which was 1e-5's own
    visitor.link_has("viscosity=0.05")
    thumb.evaluate(drag_to, 9)
    assert thumb.get_attribute("aria-valuetext") == "Viscosity 1/10"
    thumb.dispatch_event("pointerup")
    visitor.link_has("viscosity=0.1")
