"""Any state of the page has a link, and any link opens."""

from urllib.parse import parse_qsl, urlencode

from hypothesis import given
from hypothesis import strategies as st
from strategies import experiments, seeded, unit

from sns_app.state.link import PageState
from sns_app.state.view import READERS, TABS, View
from sns_core.problems import EXPERIMENTS
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.presets import PRESETS

VIEWS = st.builds(
    View,
    tab=st.sampled_from(TABS),
    noises=st.sampled_from([(), ("none",), ("additive", "transport"), View().noises]),
    field=st.sampled_from(["path", "overview", "noise"]),
    path=st.integers(0, 2000),
    time=st.none() | st.floats(0, 100),
    probe=st.tuples(unit, unit),
    window=st.floats(0, 100),
    log=st.booleans(),
    shared=st.booleans(),
    zoom=st.sampled_from([View().zoom, (0.25, 0.5, 0.5)]),
    pin=st.none() | experiments(EXPERIMENTS),
    schemes=st.sampled_from([(), ("chorin",)]),
)


@seeded
@given(experiments(EXPERIMENTS), VIEWS, st.none() | st.sampled_from(sorted(PRESETS)))
def test_a_link_holds_the_whole_state(e, view, preset):
    state = PageState(e.replace(noise="additive"), view, None)
    if preset:
        state = PageState(
            PageState.of_preset(preset).experiment.replace(samples=e.samples), view, preset
        )
    query = dict(parse_qsl(urlencode(state.to_query()), keep_blank_values=True))
    assert PageState.from_query(query) == (state, [])


@seeded
@given(st.dictionaries(st.sampled_from([*SETTINGS, *READERS, "preset"]) | st.text(), st.text()))
def test_no_link_raises_and_the_good_part_loads(junk):
    state, _ = PageState.from_query(junk | {"seed": "7"})
    assert state.experiment.seed == 7


def test_a_link_names_each_bad_value():
    query = {"viscosity": "-1", "scale": "9", "amplitude": "50", "fiel": "mean", "probe": "2,2"}
    state, problems = PageState.from_query(query)
    assert (state.experiment.amplitude, state.experiment.scale) == (50, 2)
    assert [problem.split("=")[0] for problem in problems] == [
        "viscosity",
        "fiel",
        "probe",
        "scale",
    ]
