"""The Equations tab."""

import pytest
from helpers import small

from sns_app.tabs import equations as equations_tab
from sns_core.noise import NOISES
from sns_core.schemes import SCHEMES


@pytest.mark.parametrize("scheme", sorted(SCHEMES.built_in))
@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_every_formula_is_typeset(scheme, equation):
    text = equations_tab.page(small(scheme=scheme, equation=equation), tuple(NOISES))
    assert "<pre>" not in text and text.count("<img") + text.count("noise out of the") >= 9
    advection = r"\cdot\nabla)m", r"u^n\cdot\nabla", r"_t u + (u\cdot\nabla)u"
    assert any(term in text for term in advection) == (equation != "stokes")
