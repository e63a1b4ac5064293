"""Newer Bokeh servers answer each visitor on a thread, and downloads are written on others."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import holoviews as hv
from bokeh.document import Document
from matplotlib import mathtext

from sns_app.tabs.equations import typeset
from sns_app.widgets.chart import Chart
from sns_core.views.charts.styling import styled
from sns_core.views.matplotlib import render


def test_no_two_threads_draw_at_once(monkeypatch):
    inside, company, kinds = set(), [], set()

    def linger(kind):
        def hook(*_, **__):
            inside.add(threading.get_ident())
            time.sleep(0.2)
            company.append(len(inside))
            kinds.add(kind)
            inside.discard(threading.get_ident())

        return hook

    def curve(height):
        return hv.Curve([0, height])

    def shown(kind):
        chart = Chart(kind, linger(kind))
        chart.show(curve(1))
        return chart

    class Styled:
        def opts(self, **_):
            linger("styled")()
            return self

    new, fed, rebuilt = map(shown, ("new", "fed", "rebuilt"))
    for chart in (fed, rebuilt):
        chart.panel.get_root(Document())
    kinds.clear()
    still = styled(curve(1), mpl={"hooks": [linger("still")]})
    monkeypatch.setattr(mathtext, "math_to_image", linger("formula"))
    jobs = [
        lambda: new.panel.get_root(Document()),
        lambda: fed.show(curve(2)),
        lambda: rebuilt.show(curve(2), "another kind"),
        lambda: render(still, (2, 2)),
        lambda: styled(Styled()),
        lambda: typeset.__wrapped__("u"),
    ]
    with ThreadPoolExecutor(len(jobs)) as pool:
        list(pool.map(lambda job: job(), jobs))
    assert kinds == {"new", "fed", "rebuilt", "still", "styled", "formula"}
    assert set(company) == {1}
