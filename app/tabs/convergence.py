"""The Convergence tab: errors against the step, with fitted and expected orders."""

import functools

from sns_core.analysis.studies.convergence import plan_study
from sns_core.settings.presets import study_settings

from ..computing.request import Request
from ..markup import parts
from ..pictures.embedding import chart_plot, packed
from ..pictures.shared import Drawing, Offer, name_of
from ..pictures.studies import Studies, scheme_label, study_chart
from ..state.session import Session
from ..state.view import View
from ..state.wording import in_words
from .screen import Screen


def _packed_chart(view: View, studies: Studies, refusals: dict[str, str], missing: str) -> bytes:
    """The chart, and below it a row for each scheme: its order, its refusal, or else `missing`."""
    chart, found = study_chart(view, studies)
    rows = [
        (scheme_label(name), found.get(name), in_words(refusals[name]) if name in refusals else "")
        for name in view.schemes
    ]
    table = parts.orders(rows, missing)
    heading = parts.heading(chart.title, chart.key)
    return packed([chart_plot("convergence", chart.view)], heading, table)


class ConvergenceTab:
    """A `Tab` that runs a benchmark's study for each chosen scheme."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.request = Request(side_by_side=False)

    def fill(self, screen: Screen) -> None:
        view, request = self.session.state.view, self.request
        plans = {
            name: functools.partial(
                plan_study, view.benchmark, scheme=name, **study_settings(view.benchmark, name)
            )
            for name in view.schemes
        }
        request.ask((view.benchmark, view.schemes), plans)
        request.poll()

        screen.show_progress(request)
        screen.say_problems(request.problems)
        studies, refusals = dict(request.results), dict(request.refusals)
        for name, study in studies.items():
            if failed := study.attrs["failed_paths"]:
                label = scheme_label(name)
                screen.say("warning", f"{failed} paths of {label} failed, and are left out.")
        of = name_of("convergence", view.benchmark, view.schemes, view.measure)
        if not view.schemes:
            screen.say("note", "No scheme is ticked: tick at least one among the settings.")
            screen.offers["convergence"] = Offer(of)
        elif request.is_loading:
            screen.offers["convergence"] = Offer(of, is_awaited=True)
        else:
            missing = "" if request.has_every_result else request.placeholder
            name = name_of(of, request.edition(), refusals, missing)
            make = functools.partial(_packed_chart, view, studies, refusals, missing)
            screen.offers["convergence"] = Offer(of, [Drawing(name, make, is_slow=True)])

    def release(self) -> None:
        self.request.release()
