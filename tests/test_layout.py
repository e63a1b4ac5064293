"""What docs/architecture.md says of the code's layout, beyond what import-linter holds."""

import ast
import re

import numpy as np
from helpers import ROOT, small

from sns_app.state.link import PageState
from sns_app.tabs import equations
from sns_core import compare, plots
from sns_core.fem.forms import mass
from sns_core.noise import NOISES
from sns_core.noise.additive import Additive


def test_no_html_css_or_javascript_stands_in_a_python_string():
    foreign = re.compile(r"</\w+>|<(div|span|img|br|style|script)\b|=>|\b\w+: *[\w#.]+px;")
    for file in [*ROOT.glob("sns_core/**/*.py"), *ROOT.glob("app/**/*.py")]:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not foreign.search(node.value), (file, node.lineno)


def test_a_new_noise_is_one_class_and_one_entry(monkeypatch):
    class Doubled(Additive):
        name, label, colour = "doubled", "Twice the push", "#56B4E9"

        def form(self, kick, w):
            return 2 * mass(kick.field)

    monkeypatch.setitem(NOISES, "doubled", Doubled())
    result = compare(small(amplitude=50), noises=["doubled"])
    expected = compare(small(amplitude=100), noises=["additive"])
    np.testing.assert_allclose(result.energy, expected.energy, rtol=1e-5)
    (line,) = plots.energy(result).axes[0].lines
    assert (line.get_label(), line.get_color()) == ("Twice the push", "#56B4E9")
    state, problems = PageState.from_query({"noises": "doubled"})
    assert not problems and "Twice the push" in equations.page(state.experiment, state.view.noises)
