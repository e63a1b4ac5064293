"""The controls beside the pictures: above the flows, above each chart, and in the footer."""

from sns_core.observables import charted
from sns_core.settings.experiment import first_steps, formulation_of
from sns_core.settings.formats import as_text
from sns_core.settings.presets import TWIN_NUDGE
from sns_core.views.geometry.shown_fields import FIELDS

from ..computing.limits import server_limits
from ..computing.request import Request
from ..state.cases import under_other_calculus
from ..state.link import PageState
from ..state.session import Session
from ..state.view import View, charts, has_chart, sweeps
from ..state.wording import for_pattern, label_of, value_in_words
from .kinds import Control, button, menu, number_box, switch, text_box


def drawing_switches(state: PageState) -> list[Control]:
    """The switches for shared colours and for the pattern's outline, in every player's toolbar."""
    view, pattern = state.view, formulation_of(state.experiment).named_pattern()
    return [
        switch("shared", view.shared, hint="One colour bar for all flows"),
        switch("lattice", view.lattice, pattern.label, "Draw where the noise's fields act"),
    ]


def flow_controls(state: PageState) -> list[Control]:
    """The Explore tab's own controls in the player's toolbar."""
    view, pattern = state.view, formulation_of(state.experiment).named_pattern()
    fields = {name: for_pattern(field.label, pattern) for name, field in FIELDS.items()}
    fields["overview"] = "Path, mean and deviation"
    # A link may name a path beyond the last, which the box must be able to hold.
    last_path = max(state.experiment.samples - 1, view.path)
    return [
        menu("field", view.field, fields),
        number_box("path", view.path, last_path, "Which of the paths is shown"),
        *drawing_switches(state),
    ]


def chart_controls(session: Session) -> list[Control]:
    """The Chart menu, and what goes with its chart. More settings adds those that cannot be had."""
    experiment, view = session.state.experiment, session.state.view
    controls = []
    if view.chart in charted():
        controls.append(switch("log", view.log, hint="A logarithmic axis"))
    if view.chart == "gap" and view.pin is None:
        hint = f"Pin the same paths, started {TWIN_NUDGE:g} apart"
        controls.append(button("twin", "Add twins", hint))
    lacking = [name for name in charts() if not has_chart(experiment, name)]
    offered = {name: text for name, text in charts().items() if session.more or name not in lacking}
    return [*controls, menu("chart", view.chart, offered, disabled=lacking)]


def density_controls(view: View) -> list[Control]:
    """The box for the time that densities pool."""
    typed = "" if view.window is None else as_text(view.window)
    hint = "How much time densities, spectra and budgets pool. Empty: the second half so far"
    return [text_box("window", typed, placeholder="half", hint=hint)]


def sweep_controls(state: PageState) -> list[Control]:
    """The menu of the swept setting."""
    options = {name: label_of(name) for name in sweeps(state.experiment)}
    return [menu("sweep", state.view.sweep, options, "Against")]


def start_or_stop(request: Request) -> Control:
    """The button beside the status line."""
    if request.started:
        return button("stop", "Stop", is_enabled=request.is_busy, is_main=True)
    label = "Continue" if request.results else "Start"
    return button("start", label, is_enabled=bool(request.keys), is_main=True)


def _unless_beyond(name: str, label: str, hint: str, obstacle: str) -> Control:
    """A button that is disabled if there is an obstacle, which its hint then names."""
    return button(name, label, obstacle or hint, is_enabled=not obstacle)


def _calculus_button(state: PageState) -> list[Control]:
    """The button that pins the other calculus, where that matters and nothing is pinned."""
    other = None if state.view.pin else under_other_calculus(state)
    if other is None:
        return []
    hint = f"Pin these settings under {value_in_words('calculus', other.calculus)}'s calculus"
    return [button("both_calculi", "Itô beside Stratonovich", hint)]


def run_buttons(state: PageState) -> list[Control]:
    """More paths, Longer, and those that pin. The first two end at the server's limits."""
    experiment, allowed = state.experiment, server_limits()
    too_many = too_long = ""
    if experiment.samples >= allowed.samples:
        too_many = f"This server computes at most {allowed.samples} paths"
    if experiment.steps + first_steps(experiment) > allowed.steps:
        too_long = f"This server computes at most {allowed.steps} steps"
    pin = button("pin", "Pin", "Keep this result, and draw it dashed over the next")
    return [
        _unless_beyond("more_paths", "More paths", "Twice as many", too_many),
        _unless_beyond("longer", "Longer", "Carry the same paths on, as long again", too_long),
        button("unpin", "Unpin") if state.view.pin else pin,
        *_calculus_button(state),
    ]
