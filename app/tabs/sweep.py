"""The Sweep tab: late-time energy against one setting."""

import functools
from typing import Any

from sns_core.analysis.stats.overview import RunOverview
from sns_core.analysis.studies.sweeps import variations
from sns_core.ensemble.work import RunWork
from sns_core.noise import NOISES

from ..computing.request import Request, allowed_work
from ..controls.toolbars import sweep_controls
from ..markup import parts
from ..pictures.embedding import chart_plot, packed
from ..pictures.shared import Drawing, Offer, name_of
from ..pictures.studies import late_energy_chart, swept_values
from ..state.link import PageState
from ..state.session import Session
from ..state.wording import in_words, label_of, value_in_words
from .screen import NO_NOISE_TICKED, Screen

CHART_SECONDS = 1.5  # between two versions of the chart, while its runs grow
Point = tuple[Any, str]  # a value of the swept setting, and a noise


def _work_at(state: PageState, value: Any, noise: str) -> RunWork:
    experiment = state.experiment
    if state.view.sweep == "scale":  # as on its slider, a scale takes the place of a typed band
        experiment = experiment.replace(scale=value, wavenumbers=())
    (experiment,) = variations(experiment, state.view.sweep, [value])
    return allowed_work(experiment, noise)


def _refusal_of(state: PageState, noise: str, refusals: dict[Point, str]) -> str:
    """Where and why a noise's curve lacks points; "" if it lacks none."""
    setting = state.view.sweep
    refused = {value: reason for (value, its), reason in refusals.items() if its == noise}
    if not refused:
        return ""
    reason = in_words(next(iter(refused.values())))
    if len(refused) == len(swept_values(state)):
        return reason
    values = ", ".join(value_in_words(setting, value) for value in sorted(refused))
    return f"No point at {label_of(setting)} {values}. {reason}"


def _packed_chart(
    state: PageState, runs: dict[Point, RunOverview], refusals: dict[Point, str]
) -> bytes:
    chart = late_energy_chart(state, runs)
    labels = {noise: run.label for (_, noise), run in runs.items()}
    if state.experiment.calculus == "ito":
        labels = {noise: run.among_ito_runs.label for (_, noise), run in runs.items()}
    legend = [
        (
            labels.get(noise, NOISES[noise].label),
            NOISES[noise].colour,
            _refusal_of(state, noise, refusals),
        )
        for noise in state.view.noises
    ]
    heading = parts.heading(chart.title, chart.key)
    return packed([chart_plot("sweep", chart.view)], heading, parts.legend(legend))


class SweepTab:
    """A `Tab` that runs the experiment at several values of one setting, under each noise."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.request = Request(side_by_side=False)

    def fill(self, screen: Screen) -> None:
        state, request = self.session.state, self.request
        view = state.view
        plans = {
            (value, noise): functools.partial(_work_at, state, value, noise)
            for value in swept_values(state)
            for noise in view.noises
        }
        request.ask((state.experiment, view.sweep, view.noises), plans)
        request.poll()

        screen.show_progress(request)
        screen.say_problems(request.problems)
        screen.controls["sweep"] = sweep_controls(state)
        runs, refusals = dict(request.results), dict(request.refusals)
        for (value, _), run in sorted(runs.items()):
            where = f"At {label_of(view.sweep)} {value_in_words(view.sweep, value)}"
            for note in run.notes:
                screen.say("warning", f"{where}: {note}")
        of = name_of("sweep", state.experiment, view.sweep, view.noises)
        if not view.noises:
            screen.say("note", NO_NOISE_TICKED)
            screen.offers["sweep"] = Offer(of)
        elif request.is_loading:
            screen.offers["sweep"] = Offer(of, is_awaited=True)
        else:
            name = name_of(of, request.edition(CHART_SECONDS), refusals)
            drawing = Drawing(name, lambda: _packed_chart(state, runs, refusals), is_slow=True)
            screen.offers["sweep"] = Offer(of, [drawing])

    def release(self) -> None:
        self.request.release()
