"""One visitor's changes of the state."""

from page_helpers import TINY, tick_until


def test_settings_that_clash_wait_for_the_one_that_mends_them(open_page):
    session = open_page(**TINY, tab="equations").session
    session.change(scale=7)
    assert "scale=7 needs at least 16 cells" in session.errors[0]
    assert session.state.experiment.scale == 1
    session.change(cells=16)
    assert (session.state.experiment.scale, session.errors) == (7, [])


def test_settings_that_change_along_with_another_are_named(open_page):
    session = open_page(**TINY, tab="equations").session
    session.change(boundary="periodic")
    assert "problem from cavity to vortex_lattice" in session.side_effects
    assert "boundary" not in session.side_effects
    session.change(scheme="spectral")  # the tolerance only follows its default
    assert session.side_effects == ""
    session.change(tolerance=1e-9)
    session.change(scheme="chorin")
    assert session.side_effects == "This has also changed tolerance from 1e-09 to 1e-06."


def test_the_page_says_which_noise_is_not_run_as_ito(open_page):
    page = open_page(**TINY | {"samples": 2}, calculus="ito", noises="multiplicative,transport")
    explore = page._tabs["explore"]
    tick_until(page, explore._has_all_runs)
    labels = [run.label for run in explore._scene().runs.values()]
    assert labels == ["Multiplicative", "Transport (Stratonovich)"]
    assert "run as Stratonovich" in str(page._messages.param.values())
