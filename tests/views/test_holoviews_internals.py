"""HoloViews still has the undocumented parts that the package uses."""

import inspect
import pickle

import holoviews as hv
import panel as pn
import pytest
from bokeh.models import Plot
from matplotlib.figure import Figure

from sns_core.views.holoviews_internals import (
    amend_outputs,
    draw_on_axes,
    extension_is_loaded,
    has_sliders,
    pickled_with_options,
    slider,
    unlink_axes,
)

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


def test_unlinked_axes_are_shared_neither_by_holoviews_nor_by_panel():
    unlinked = hv.Curve([1, 2]).opts(backend="bokeh", hooks=[unlink_axes])
    root = pn.pane.HoloViews(unlinked + hv.Curve([5, 9]), backend="bokeh").get_root()
    ranges = {plot.y_range.id for plot in root.select({"type": Plot})}
    assert len(ranges) == 2, f"axes are linked differently {ADAPT}"


def test_sliders_are_shared_only_where_they_start_alike_and_each_moves_its_own_maps():
    def titled(start):
        def curve(time):
            return hv.Curve([1, 2]).opts(backend="bokeh", title=f"{start} at {time}")

        return hv.DynamicMap(curve, kdims=[slider("time", [1, 2, 3], start)])

    pane = pn.pane.HoloViews(titled(1) + titled(2) + titled(2), backend="bokeh")
    root = pane.get_root()
    assert [widget.value for widget in pane.widget_box] == [1, 2], f"sliders differ {ADAPT}"
    pane.widget_box[1].value = 3
    titles = sorted(plot.title.text for plot in root.select({"type": Plot}))
    assert titles == ["1 at 1", "2 at 3", "2 at 3"], f"sliders are found differently {ADAPT}"
    assert titled(1).select(time=3).opts.get("plot", "bokeh").kwargs["title"] == "1 at 3"
    own_map = hv.HoloMap({time: hv.Curve([1, time]) for time in (1, 2, 3)}, kdims="time")
    assert len((titled(2) * own_map).kdims) == 1


def test_an_output_for_a_notebook_is_amended_and_tells_whether_it_has_sliders(monkeypatch):
    from holoviews.ipython import display_hooks, notebook_extension

    own_hook = 'set_display_hook("html+js", LabelledData, pprint_display)'
    source = inspect.getsource(notebook_extension).replace("'", '"')  # versions differ in quotes
    assert own_hook in source, f"outputs are made otherwise {ADAPT}"
    monkeypatch.setattr(hv.Store, "_display_hooks", {"html+js": {}})
    monkeypatch.setattr(display_hooks, "pprint_display", lambda view: ({}, {}))
    amend_outputs(lambda view, data, metadata: data.update(sliders=has_sliders(view)))
    curve = hv.Curve([1, 2])
    for dimension, expected in ((slider("time", [1, 2], 1), True), (hv.Dimension("time"), False)):
        view = hv.DynamicMap(lambda time: curve, kdims=[dimension]) * curve + curve
        assert view._repr_mimebundle_() == ({"sliders": expected}, {}), f"no hook is called {ADAPT}"


def test_a_pickle_holds_options_and_labels():
    curve = hv.Curve([1, 2], ("t", "time")).opts(backend="bokeh", color="red")
    again = pickle.loads(pickle.dumps(pickled_with_options(curve)))
    found = again.opts.get("style", "bokeh").kwargs["color"], again.kdims[0].label
    assert found == ("red", "time"), f"views are pickled differently {ADAPT}"
