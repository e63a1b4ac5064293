"""The Equations tab."""

import numpy as np
import pytest
from helpers import small

from sns_app.controls.toolbars import flow_controls
from sns_app.state.link import PageState
from sns_app.tabs import equations as equations_tab
from sns_core import register_pattern
from sns_core.noise import NOISES
from sns_core.schemes import SCHEMES


@pytest.mark.parametrize("scheme", sorted(SCHEMES.built_in))
@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_every_formula_is_typeset(scheme, equation):
    text = equations_tab.page(small(scheme=scheme, equation=equation), tuple(NOISES))
    assert "<pre>" not in text and text.count("<img") + text.count("noise out of the") >= 9
    advection = r"\cdot\nabla)m", r"u^n\cdot\nabla", r"_t u + (u\cdot\nabla)u"
    assert any(term in text for term in advection) == (equation != "stokes")


@pytest.mark.parametrize(
    ("pattern", "word"), [("lattice", "small vortex"), ("waves", "wave"), ("shear", "field")]
)
@pytest.mark.parametrize("scheme", ["ito_euler", "crank_nicolson"])
def test_the_noises_fields_are_called_what_they_are(pattern, word, scheme):
    register_pattern("shear", [lambda x, y: (np.sin(2 * np.pi * y), 0 * x)])
    experiment = small(pattern=pattern, scheme=scheme, cells=12)
    text = equations_tab.page(experiment, tuple(NOISES))
    text = text.replace("one large clockwise vortex", "")  # which is the cavity's flow
    text += str(flow_controls(PageState(experiment))[0])
    assert f"Each {word} pushes" in text and "<pre>" not in text
    assert ("vortex" in text or "vortices" in text) == (pattern == "lattice")
    assert ("g_k" in text) == (pattern != "waves")  # whose wave number is k


@pytest.mark.browser
@pytest.mark.slow
def test_no_formula_shrinks_to_make_room_for_more_cards(revisit):
    visitor = revisit(tab="equations", boundary="periodic", correlation_time=0.1, nudge=0.01)
    visitor.shows("Coloured noise")
    shares = visitor.page.locator(".equations img").evaluate_all(
        """(images) => Promise.all(images.map(
            (image) => image.decode().then(() => image.width / image.naturalWidth)))"""
    )
    assert min(shares) > 0.99
