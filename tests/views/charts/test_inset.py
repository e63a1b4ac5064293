"""A small density's inset tells its factor and its true values, and they fit a small chart."""

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import Text

from sns_core.analysis.stats.density import density
from sns_core.views.charts.density import density_sketches
from sns_core.views.matplotlib import Picture, draw


def cloud(centre, spread):
    return density(np.random.default_rng(0).normal(centre, spread, (400, 2)))


def sketches(centre, spread, pin=None):
    """The charts of a wide density and of a narrow one, which is that of "transport"."""
    densities = {"additive": cloud((0, 0), 1), "transport": cloud(centre, spread)}
    return density_sketches(densities, {"transport": pin} if pin else {})


def number(label):
    return float(label.text.lstrip("×").replace("−", "-"))


def random_clouds():
    """Centres and spreads: in the middle of the chart, which is tightest, and in each quarter."""
    rng = np.random.default_rng(1)
    centres = [*rng.normal(0, 0.1, (8, 2)), *rng.uniform(-2, 2, (8, 2))]
    return [(centre, 10 ** rng.uniform(-2, -0.8)) for centre in centres]


@pytest.mark.parametrize(("centre", "spread"), random_clouds())
def test_the_factor_and_the_ticks_read_the_enlarged_ring_as_the_true_one(centre, spread):
    sketch = sketches(centre, spread)["transport"]
    u, low_v, high_v, factor = sketch.labels
    ring, copy = (points for points, colour in sketch.areas if colour == sketch.areas[0][1])
    assert np.ptp(copy, axis=0) == pytest.approx(number(factor) * np.ptp(ring, axis=0))
    assert number(u) + (copy[:, 0] - u.x) / number(factor) == pytest.approx(ring[:, 0])
    for v in (low_v, high_v):
        assert number(v) + (copy[:, 1] - v.y) / number(factor) == pytest.approx(ring[:, 1])


@pytest.mark.parametrize(("centre", "spread"), random_clouds())
def test_on_a_phone_no_label_is_cut_or_covers_another_or_the_density(centre, spread):
    sketch = sketches(centre, spread)["transport"]
    low, high = np.transpose([sketch.xlim, sketch.ylim])
    size = np.array([94, 84])  # pixels within the axes, where three charts share 350

    def pixels(points):
        return (np.array(points) - low) / (high - low) * size

    ring = pixels(sketch.areas[0][0])
    boxes = [(ring.min(axis=0), ring.max(axis=0))]
    for label in sketch.labels:
        extent = np.array([4.8 * len(label.text), 7])  # of digits in a font of 9 pixels
        anchor = {"left": 0, "center": 0.5, "right": 1}[label.align], 0.5
        start = pixels([label.x, label.y]) - extent * anchor
        end = start + extent
        assert (start >= 0).all() and (end <= size).all(), label
        assert not any(((start < ends) & (starts < end)).all() for starts, ends in boxes), label
        boxes.append((start, end))


def test_both_backends_draw_the_labels_and_a_wide_density_has_none():
    found = sketches((1, 1), 0.05)
    assert found["additive"].labels is None
    sketch = found["transport"]
    texts = [label.text for label in sketch.labels]
    assert texts[-1] == "×10"

    renderers = hv.render(sketch.view(), "bokeh").renderers
    (drawn,) = (one.data_source.data for one in renderers if isinstance(one.glyph, Text))
    assert list(drawn["text"]) == texts
    picture = Picture(3, 3)
    draw(sketch.view(), picture)
    assert [text.get_text() for text in picture.axes[0].texts] == texts


@pytest.mark.parametrize("pinned_spread", [0.025, 0.1, 1])
def test_within_the_inset_a_pinned_ring_is_enlarged_too(pinned_spread):
    pin = cloud((1, 1), pinned_spread)
    sketch = sketches((1, 1), 0.05, pin)["transport"]
    ring, copy = (points for points, colour in sketch.areas if colour == sketch.areas[0][1])
    (background,) = (points for points, colour in sketch.areas if colour == "#eef1f4")

    def inside(points):
        within = (background.min(axis=0) < points) & (points < background.max(axis=0))
        return points[within.all(axis=1)]

    enlarged = copy[0] + number(sketch.labels[-1]) * (np.vstack(pin.rings[0.9]) - ring[0])
    np.testing.assert_allclose(inside(sketch.lines[0][0]), inside(enlarged))
