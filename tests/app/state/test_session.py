"""One visitor's changes of the state."""

from page_helpers import TINY


def test_settings_that_clash_wait_for_the_one_that_mends_them(open_page):
    session = open_page(**TINY, tab="equations").session
    session.change(scale=7)
    assert "scale=7 needs at least 16 cells" in session.errors[0]
    assert session.state.experiment.scale == 1
    session.change(cells=16)
    assert (session.state.experiment.scale, session.errors) == (7, [])
