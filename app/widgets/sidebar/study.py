"""The controls of the Convergence tab."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from sns_core.analysis.studies.error_curves import MEASURES
from sns_core.problems import BENCHMARKS, PROBLEMS
from sns_core.schemes import SCHEMES

from ...state.session import Session
from .inputs import scheme_options, select


def _in_usual_order(ticked: list[str]) -> tuple[str, ...]:
    return tuple(name for name in SCHEMES if name in ticked)


def study_controls(session: Session) -> Any:
    """The choice of the benchmark, the measure of the error, and the schemes."""
    benchmarks = {PROBLEMS[name].label: name for name in BENCHMARKS}
    measures = {label: name for name, (label, *_) in MEASURES.items()}
    measures["Velocity error in probability"] = "probability"
    schemes = pmui.CheckBoxGroup(
        options=scheme_options(), size="small", label="Schemes", inline=False, margin=(7, 16)
    )
    return pn.Column(
        select(session, "benchmark", "Benchmark", benchmarks),
        select(session, "measure", "Measure", measures),
        session.bind(schemes, "schemes", show=list, read=_in_usual_order),
        sizing_mode="stretch_width",
    )
