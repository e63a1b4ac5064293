"""What the charts below the flows draw, and what they say of what they leave out."""

from urllib.parse import urlencode

import holoviews as hv
from helpers import ignore_cautions
from page_helpers import TINY, finished_scene, messages

from sns_app.pictures.charts import chosen_chart

pytestmark = ignore_cautions
AT_REST = TINY | {"problem": "rest"}


def filled_shapes(chart):
    """The number of shapes in each filled layer: the bands, and then any histograms."""
    return [len(layer.split()) for layer in chart.view.traverse(specs=[hv.Polygons])]


def test_a_fluid_that_stays_at_rest_is_explained_and_has_no_histogram(open_page):
    page = open_page(**AT_REST, noises="additive,transport")
    assert "leaves it at rest" in messages(page)
    chart = chosen_chart(finished_scene(page))
    assert filled_shapes(chart) == [1, 1] and "Always 0: Transport." in chart.key

    page.take("noises", "transport")
    assert filled_shapes(chosen_chart(finished_scene(page))) == [1]

    page.take("noises", "additive")
    page.take("time", "0")
    at_the_start = chosen_chart(finished_scene(page))
    assert filled_shapes(at_the_start) == [1] and "Histograms" not in at_the_start.key
    assert "at rest" not in messages(page)


def test_a_pin_that_has_the_same_paths_says_why_there_is_no_gap(open_page):
    page = open_page(**TINY, pin=urlencode(TINY | {"samples": 4}), noises="additive", chart="gap")
    chart = chosen_chart(finished_scene(page))
    assert chart.view is None and "Additive. The gap is 0" in chart.messages[0][1]
