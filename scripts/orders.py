"""The table of benchmark × scheme × expected order. It drives tests/schemes/test_orders.py.

`make orders` measures every row, and writes the table into docs/benchmarks.md.
"""

import re
from typing import Any, NamedTuple

import xarray as xr

from sns_core import convergence
from sns_core.analysis.studies.error_curves import error_curve
from sns_core.settings.presets import study_settings

from . import ROOT

PAGE = ROOT / "docs" / "benchmarks.md"
COUPLED = ("crank_nicolson", "modified_crank_nicolson", "implicit_euler")
SPLITTING = ("chorin", "corrected_chorin")
EULERS = ("projected_euler", "milstein", "ito_euler")

# Changes to a benchmark's `study_settings`, by the words under which the table lists them.
VARIANTS: dict[str, dict[str, Any]] = {
    "": {},
    "λ = 1, to t = 1/16": {"noise_strength": 1, "end_time": 1 / 16},
    "to t = 1/256": {"end_time": 1 / 256},
    "to t = 1/16, 128 paths": {
        "end_time": 1 / 16,
        "samples": 128,
        "steps": [16, 32, 64, 128],
        "reference": 1024,
    },
    "against 1024 steps": {"reference": 1024, "cells": 8},
    "in space": {"cells": [4, 8, 16, 32], "steps": 8},
}


class Case(NamedTuple):
    """A row of the table: a benchmark, a scheme, and the order expected of the velocity's error.

    `order` is None where the scheme is exact in time. `variant` is a key of `VARIANTS`.
    """

    benchmark: str
    scheme: str
    order: float | None
    variant: str = ""

    def measure(self, **changes: Any) -> xr.Dataset:
        """This row's convergence study, with `changes` to its settings."""
        settings = study_settings(self.benchmark, self.scheme) | VARIANTS[self.variant] | changes
        return convergence(self.benchmark, scheme=self.scheme, **settings)


def _each(benchmark: str, schemes: tuple[str, ...], order: float | None) -> list[Case]:
    """A row for each of several schemes that have the same order on a benchmark."""
    return [Case(benchmark, scheme, order) for scheme in schemes]


CASES = [
    *_each("deterministic", COUPLED, None),
    *_each("deterministic", SPLITTING, 1),
    *_each("additive_solenoidal", ("modified_crank_nicolson", "implicit_euler"), None),
    *_each("additive_solenoidal", ("crank_nicolson", *SPLITTING), 1),
    *_each("additive_potential", COUPLED, None),
    Case("additive_potential", "projected_euler", None),
    Case("additive_potential", "chorin", 0.5),
    Case("additive_potential", "corrected_chorin", 1),
    *_each("additive_general", ("modified_crank_nicolson", "implicit_euler"), None),
    Case("additive_general", "crank_nicolson", 1),
    Case("additive_general", "chorin", 0.5),
    Case("additive_general", "corrected_chorin", 1),
    Case("additive_general", "implicit_euler", 3, "in space"),
    *_each("multiplicative_linear", COUPLED + SPLITTING, 0.5),
    Case("multiplicative_linear", "spectral", 0.5),
    Case("multiplicative_linear", "projected_euler", 0.5),
    Case("multiplicative_linear", "milstein", 1, "against 1024 steps"),
    Case("multiplicative_linear", "implicit_euler", 0.5, "λ = 1, to t = 1/16"),
    *_each("multiplicative_nonlinear", ("implicit_euler", "corrected_chorin", "spectral"), 0.5),
    Case("multiplicative_nonlinear", "implicit_euler", 1, "to t = 1/256"),
    Case("multiplicative_nonlinear", "chorin", 0.5, "to t = 1/256"),
    *_each("transport_constant", COUPLED + SPLITTING, 1),
    Case("transport_constant", "ito_euler", 0.5),
    Case("transport_constant", "modified_crank_nicolson", 1, "to t = 1/16, 128 paths"),
    *_each("transport_linear", (*COUPLED, "corrected_chorin"), 1),
    Case("transport_linear", "chorin", 0.5),
    Case("transport_linear", "modified_crank_nicolson", 1, "to t = 1/16, 128 paths"),
    *_each("taylor_green_additive", (*COUPLED, *SPLITTING, *EULERS, "spectral"), 1),
    *_each("taylor_green_multiplicative", COUPLED + SPLITTING, 0.5),
    *_each("taylor_green_multiplicative", ("projected_euler", "ito_euler", "spectral"), 0.5),
    Case("taylor_green_multiplicative", "milstein", 1),
    *_each("taylor_green_transport", COUPLED + SPLITTING, 1),
    Case("taylor_green_transport", "ito_euler", 0.5),
    Case("taylor_green_transport", "spectral", None),
]


def _row(case: Case) -> str:
    """Measure a case, and give its line of the Markdown table."""
    study = case.measure()
    velocity = error_curve(study, "velocity")
    other_orders = [
        float(study.median_order[0]),
        error_curve(study, "pressure_integral").order[0],
        error_curve(study, "weak_energy").order[0],
    ]
    benchmark = f"`{case.benchmark}`"
    if case.variant:
        benchmark += f" {case.variant}"
    columns = [
        benchmark,
        f"`{case.scheme}`",
        {None: "exact", 0.5: "½"}.get(case.order, str(case.order)),
        velocity.order_text.replace("no order", "floor"),
        f"{velocity.value[-1]:.1e}",
        *(f"{order:.2f}" for order in other_orders),
    ]
    return "| " + " | ".join(columns).replace("nan", "–") + " |\n"


def main() -> None:
    """Measure every case, and write the table between its two marks in the manual."""
    head = "Benchmark | Scheme | Expected | Velocity | Least error | Median path | P | Weak, energy"
    table = f"| {head} |\n" + "|---" * 8 + "|\n" + "".join(map(_row, CASES))
    between = re.compile(r"(?<=<!-- orders -->\n).*(?=<!-- /orders -->)", re.DOTALL)
    PAGE.write_text(between.sub(lambda _: table, PAGE.read_text("utf-8")), "utf-8")
    print(table)


if __name__ == "__main__":
    main()
