"""What the charts below the flows draw, and what they say of what they leave out."""

from urllib.parse import urlencode

import holoviews as hv
import numpy as np
from helpers import ignore_cautions, uncached
from page_helpers import TINY, finished_scene, messages

from sns_app.pictures.charts import chosen_chart, probe_densities
from sns_core.analysis.stats.overview import RunOverview

pytestmark = [ignore_cautions, uncached]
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


def test_the_densities_of_u_and_v_have_the_pin_in_its_own_colour(open_page):
    weaker = TINY | {"amplitude": 50}
    scene = finished_scene(open_page(**TINY, pin=urlencode(weaker), noises="additive"))
    alone = finished_scene(open_page(**weaker, noises="additive"))
    _, pinned_case = scene.cases()
    for component in "uv":
        _, (curve, colour, _) = probe_densities(scene).sketches[component].lines
        ((expected, _, _),) = probe_densities(alone).sketches[component].lines
        np.testing.assert_array_equal(curve, expected)
        assert colour == pinned_case.colour


def test_a_run_that_has_not_left_its_start_is_not_called_zero(open_page):
    scene = finished_scene(open_page(**AT_REST, noises="additive"))
    unbegun = RunOverview(scene.runs["additive"].result, np.zeros(TINY["samples"]))
    stopped = scene._replace(layout=scene.layout._replace(runs={"additive": unbegun}), snapshot=0)
    assert "Always 0" not in chosen_chart(stopped).key
