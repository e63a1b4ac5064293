"""The server's answers to a browser's questions, without a browser."""

import asyncio
import threading
import zlib
from urllib.parse import urlencode

import pytest
from helpers import uncached
from page_helpers import TINY, no_thread_computes, on_a_loop, wait_for

from sns_app.computing.shared import COMPUTATIONS
from sns_app.connection.parcels import MOST_PIECE_BYTES, Parcel
from sns_app.connection.visit import Visit
from sns_app.pictures import offers, shared
from sns_app.pictures.shared import Drawing, SharedPictures

pytestmark = uncached
LINK = urlencode(TINY | {"noises": "additive", "field": "mean"})


def ask(visit, lane, **question):
    return on_a_loop(visit.answer(question | {"lane": lane}))


def screen(visit, *inputs):
    return ask(visit, "screen", search=LINK, inputs=inputs)[0]


@pytest.fixture
def arrive():
    """Makes a visit whose page has come to rest."""
    visits = []

    def make():
        visits.append(Visit())
        wait_for(lambda: screen(visits[-1])["again"] is None)
        return visits[-1]

    yield make
    for visit in visits:
        on_a_loop(visit.close())
    wait_for(no_thread_computes)
    assert not COMPUTATIONS._running


def test_only_the_parts_that_have_changed_are_sent(arrive):
    visit = arrive()
    assert screen(visit) == {"parts": {}, "again": None}
    assert screen(visit, ["log", "no"])["parts"].keys() == {
        "address",
        "controls.chart",
        "offer.chart",
    }


def test_a_chart_is_drawn_once_for_all_visitors_and_its_pieces_join(arrive, monkeypatch):
    drawn, chosen_chart = [], offers.chosen_chart
    monkeypatch.setattr(
        offers, "chosen_chart", lambda scene: drawn.append(1) or chosen_chart(scene)
    )
    header, whole = ask(arrive(), "chart", level=0, bytes=10**9)
    visit = arrive()
    _, joined = ask(visit, "chart", level=0, bytes=1000)
    while len(joined) < header["size"]:
        joined += ask(visit, "chart", more=True, bytes=1000)[1]
    assert joined == whole and b"Energy" in zlib.decompress(whole) and drawn == [1]


def test_no_piece_is_large_whatever_is_asked_for():
    parcel = Parcel.of_bytes(bytes(10**6))
    assert len(parcel.next_piece(10**9)) == MOST_PIECE_BYTES and len(parcel.next_piece(-1)) == 1


def test_a_picture_that_fails_is_said_and_is_tried_again(arrive, monkeypatch, caplog):
    def fail(_scene):
        raise RuntimeError("no ink")

    visit = arrive()
    with monkeypatch.context() as broken:
        broken.setattr(offers, "probe_densities", fail)
        answer, _ = ask(visit, "densities", level=0, bytes=1000)
    assert "no ink" in answer["error"] and "reload" in answer["error"] and "no ink" in caplog.text
    assert ask(visit, "densities", level=0, bytes=1000)[0]["size"] > 0


@pytest.mark.parametrize(
    "entry", [["field", "nothing"], ["probe", "9,9"], ["chart", "spectrum"], ["colour", "red"]]
)
def test_an_input_that_no_control_sends_is_refused_in_words(arrive, entry):
    changed = screen(arrive(), entry)["parts"]
    assert changed.keys() == {"html.messages"} and "is-error" in changed["html.messages"]


def test_a_visit_that_has_ended_starts_nothing(computed):
    visit = Visit()
    on_a_loop(visit.close())
    assert screen(visit) == {} and visit.page is None and not computed


def test_the_pictures_that_are_kept_are_the_latest_and_are_bounded(monkeypatch):
    monkeypatch.setattr(shared, "KEPT_BYTES", 2.5 * len(shared.deflated(b"a")))
    pictures, made = SharedPictures(), []
    for name in "abacab":
        pictures.get(Drawing(name, lambda name=name: made.append(name) or b"a")).result()
    assert "".join(made) == "abcb"


def test_a_lane_has_one_open_question(arrive):
    async def ask_twice(visit):
        question = {"lane": "screen", "inputs": []}
        with visit._page_lock:  # or the first could be answered before the second is asked
            first = asyncio.ensure_future(visit.answer(question))
            await asyncio.sleep(0)
            second = await asyncio.wait_for(visit.answer(question), 30)
        return await first, second

    (first, _), (second, _) = on_a_loop(ask_twice(arrive()))
    assert "parts" in first and "still open" in second["error"]


@pytest.mark.parametrize("inputs", [[["seed", "1"]] * 101, [["probes", "0,0;" * 10_000]]])
def test_inputs_that_are_too_many_or_too_long_are_refused_whole(arrive, inputs):
    visit = arrive()
    assert "too many or too long" in screen(visit, *inputs)["error"]
    assert screen(visit)["parts"] == {}


def test_each_batch_of_inputs_leaves_the_address_as_the_state(arrive):
    visit = arrive()
    first = screen(visit, ["log", "no"])["parts"]["address"]
    again = screen(visit, ["visit", LINK], ["log", "no"])["parts"]["address"]
    assert (again["search"], again["action"]) == (first["search"], "push")
    later = screen(visit, ["log", "yes"], ["stop", ""], ["time", "0"])["parts"]["address"]
    assert later["action"] == "push"


def test_videos_take_turns_keep_no_other_download_waiting_and_end_with_their_visitor(
    arrive, monkeypatch
):
    began, may_end = [], threading.Event()

    def film(_layout, file, *_, **__):
        began.append(file)
        assert may_end.wait(60)
        file.write_text("film")

    async def download(visit, label):
        return await visit.answer({"lane": "download", "label": label, "bytes": 1000})

    async def class_downloads(*filming, other):
        videos = [asyncio.create_task(download(one, "Video (MP4)")) for one in filming]
        _, lines = await download(other, "Python lines")
        for visit in filming[1:]:
            await visit.close()
        may_end.set()
        return lines, [content for _, content in await asyncio.gather(*videos)]

    monkeypatch.setattr("sns_app.pictures.exports.write_video", film)
    lines, videos = on_a_loop(class_downloads(arrive(), arrive(), arrive(), other=arrive()))
    assert b"Experiment" in lines and videos == [b"film", b"", b""] and len(began) == 1
