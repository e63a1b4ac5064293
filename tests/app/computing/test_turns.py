"""Batches take turns on the cores."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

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


def test_a_batch_that_gets_nowhere_does_not_halt_one_that_is_further_on(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(turns, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    monkeypatch.setattr(turns, "usable_cores", lambda: 1)
    shared, all_started, other_ended = turns.Turns(), threading.Barrier(3), threading.Event()

    def stuck():
        for _ in range(1000):
            if other_ended.is_set():
                return
            time.sleep(0.001)
            yield 0.0

    def take(steps):
        all_started.wait()
        count = len(list(shared.taken(steps, range(1))))
        other_ended.set()
        return count

    with ThreadPoolExecutor(3) as pool:
        counts = list(pool.map(take, [stuck(), stuck(), iter([0.9] * 5)]))
    assert max(counts) < 100
