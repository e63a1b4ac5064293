"""Charts are drawn on one thread, their templates on others, and downloads on yet others."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import holoviews as hv
from matplotlib import mathtext

from sns_app.pictures.embedding import chart_plot
from sns_app.tabs.equations import typeset
from sns_core.views.charts.look.styling import styled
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

    class Styled:
        def opts(self, **_):
            linger("styled")()
            return self

    chart = styled(curve(1), bokeh={"hooks": [linger("chart")]})
    still = styled(curve(1), mpl={"hooks": [linger("still")]})
    monkeypatch.setattr(mathtext, "math_to_image", linger("formula"))
    jobs = [
        lambda: chart_plot("chart", chart),
        lambda: render(still, (2, 2)),
        lambda: styled(Styled()),
        lambda: typeset.__wrapped__("u"),
    ]
    with ThreadPoolExecutor(len(jobs)) as pool:
        list(pool.map(lambda job: job(), jobs))
    assert kinds == {"chart", "still", "styled", "formula"}
    assert set(company) == {1}
