"""HoloViews still has the undocumented parts that the package uses."""

import inspect

import holoviews as hv
import pytest
from matplotlib.figure import Figure

from sns_core.views.holoviews_internals import draw_on_axes, extension_is_loaded

ADAPT = f"in HoloViews {hv.__version__}: adapt sns_core/views/holoviews_internals.py"


def test_the_extension_says_whether_it_is_loaded(monkeypatch):
    assert hasattr(hv.extension, "_loaded"), f"hv.extension._loaded is gone {ADAPT}"
    for loaded in (False, True):
        monkeypatch.setattr(hv.extension, "_loaded", loaded)
        assert extension_is_loaded() is loaded


def test_calling_the_extension_in_a_notebook_marks_it_as_loaded():
    """The call itself would change this process for all later tests, so its source is read."""
    pytest.importorskip("IPython")
    from holoviews.ipython import notebook_extension

    source = inspect.getsource(notebook_extension)
    assert "._loaded = True" in source, f"hv.extension no longer sets _loaded {ADAPT}"


def test_a_plot_draws_on_the_axes_that_it_is_given():
    figure = Figure()
    axes = figure.subfigures(1, 2)[1].add_subplot()
    try:
        draw_on_axes(hv.Curve([3, 1, 2]), axes)
    except (AttributeError, TypeError) as error:
        pytest.fail(f"Matplotlib plots are made differently ({error}) {ADAPT}")
    drawn = [list(line.get_ydata()) for line in axes.lines]
    assert drawn == [[3, 1, 2]], f"a plot no longer draws on its `axis` {ADAPT}"
