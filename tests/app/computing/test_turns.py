"""Batches take turns on the cores."""

import time
from concurrent.futures import ThreadPoolExecutor

from sns_app.computing import turns


def test_batches_share_the_cores_and_grow_together(monkeypatch):
    monkeypatch.setattr(turns, "usable_cores", lambda: 2)
    monkeypatch.setattr(turns, "TURN_SECONDS", 0)
    shared, running, counts, order = turns.Turns(), set(), [], []

    def steps(name):
        for k in range(1, 11):
            running.add(name)
            counts.append(len(running))
            time.sleep(0.02)
            running.remove(name)
            order.append(k)
            yield k / 10

    def all_batches():
        with ThreadPoolExecutor(5) as pool:
            return list(pool.map(lambda n: list(shared.taken(steps(n), range(1)))[-1], range(5)))

    assert all_batches() == [1] * 5 and max(counts) == 2
    assert order[: order.index(10)].count(5) == 5
    counts.clear()
    with shared.answering():
        all_batches()
    assert max(counts) == 1
