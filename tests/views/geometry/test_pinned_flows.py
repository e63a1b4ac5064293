"""A flow and its pin are drawn at the same instant, in stills and in films."""

import json

import numpy as np
import pytest
from helpers import ignore_cautions, small

from sns_core import Experiment, run
from sns_core.analysis.stats.overview import overviews
from sns_core.views.charts.flow import Stills
from sns_core.views.colours import PINNED
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.player.film_data import film_data_of
from sns_core.views.player.film_files import MOST_NUMBERS, with_replays
from sns_core.views.player.replay_settings import replayed_with_pin

pytestmark = ignore_cautions
FLOW = small(noise="additive", snapshots=3)
EVERY_STEP = np.linspace(0, 0.5, 9).tolist()


def layout_with_pin(path=0, field="path", **changes):
    runs, pins = (overviews(run(one)) for one in (FLOW, FLOW.replace(**changes)))
    return with_replays(FlowLayout(["additive"], [field], path, True, False, runs, pins=pins))


def film_times(layout, snapshot=None):
    """The times of the flow and of its pin, as the player gets them."""
    content = film_data_of(layout, snapshot)
    start = 4 + int.from_bytes(content[:4], "little")
    panel = json.loads(content[4:start])["rows"][0]["panels"][0]
    arrays = [panel[name]["times"] for name in ("clip", "pinned") if name in panel]
    return [
        np.frombuffer(content, "<f8", a["length"], start + a["offset"]).tolist() for a in arrays
    ]


def still_at(layout, time):
    """The title of the still at a time, and the points of its dashes if it has any."""
    _, lines, title = Stills(layout).contents(layout.fields[0], "additive", time, layout.path)
    return title, next((points for points, colour, _ in lines if colour == PINNED), None)


def test_between_snapshots_the_dashes_are_those_of_the_flows_step():
    layout = layout_with_pin(nudge=0.01)
    assert film_times(layout) == [EVERY_STEP, EVERY_STEP]
    stored = overviews(run(FLOW.replace(nudge=0.01, snapshots=9)))
    title, dashes = still_at(layout, 0.1875)
    _, expected = still_at(layout._replace(pins=stored, pin_replays={}), 0.1875)
    assert title.endswith("t = 0.188") and len(dashes) > 10
    np.testing.assert_array_equal(dashes, expected)


@pytest.mark.parametrize("lacking", ["replays", "pin_replays"])
def test_while_either_replay_is_lacking_both_keep_to_the_snapshots(lacking):
    layout = layout_with_pin(nudge=0.01)._replace(**{lacking: {}})
    assert film_times(layout) == [[0, 0.25, 0.5]] * 2
    assert still_at(layout, 0.1875)[0].endswith("t = 0.250")


def test_beyond_a_coarser_and_shorter_pin_the_flow_has_every_step_again():
    layout = layout_with_pin(end_time=0.25, steps=2)
    assert film_times(layout) == [[0, 0.125, *EVERY_STEP[4:]], [0, 0.125, 0.25]]
    assert film_times(layout, snapshot=1) == [[0.25], [0.25]]
    assert film_times(layout, snapshot=2) == [[0.5]]


def test_a_pin_with_hardly_a_common_time_does_not_stop_the_film():
    layout = layout_with_pin(end_time=0.7, steps=3)
    assert film_times(layout) == [EVERY_STEP, [0]]
    assert still_at(layout, 0.25)[1] is None


@pytest.mark.parametrize(
    "changes", [{"calculus": "ito"}, {"samples": 2}, {"path": 3, "samples": 2, "nudge": 0.01}]
)
def test_a_pin_that_repeats_the_path_or_lacks_it_has_no_dashes(changes):
    layout = layout_with_pin(**changes)
    assert film_times(layout) == [EVERY_STEP] and not layout.pin_replays
    assert still_at(layout, 0.25)[1] is None


def test_the_mean_of_fewer_paths_is_dashed():
    assert film_times(layout_with_pin(field="mean", samples=2)) == [[0, 0.25, 0.5]] * 2


def test_a_flow_and_its_pin_take_the_room_of_one_and_have_the_same_frames():
    flow = Experiment(scheme="spectral", modes=24, steps=512)
    alone, _ = replayed_with_pin(flow, None, numbers=MOST_NUMBERS)
    twins = replayed_with_pin(flow, flow.replace(nudge=0.01), numbers=MOST_NUMBERS)
    assert (alone.snapshots, [one.snapshots for one in twins]) == (513, [257, 257])
    own, finer = replayed_with_pin(flow, flow.replace(modes=32), numbers=MOST_NUMBERS)
    assert own.snapshots == finer.snapshots < 257
