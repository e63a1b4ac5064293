"""Measures the orders of Firedrake's own elements, and writes them into docs/firedrake.md.

`make orders-firedrake` runs it with the Python that has Firedrake.
"""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from sns_core import convergence
from sns_core.analysis.studies.error_curves import error_curve

from . import ROOT

PAGE = ROOT / "docs" / "firedrake.md"
EULERS = ("projected_euler", "implicit_euler")


class Row(NamedTuple):
    """A study. Of its `settings`, either "cells" or "steps" is a list."""

    element: str
    scheme: str
    benchmark: str
    settings: dict[str, Any]


_IN_TIME = {"cells": 4, "steps": [4, 8, 16, 32], "reference": 256, "samples": 16}
_STRONG_NOISE = _IN_TIME | {"steps": [8, 16, 32, 64], "reference": 512, "noise_strength": 4}
_SPLIT_IN_SPACE = {"cells": [4, 8, 16, 32], "steps": 64, "end_time": 1 / 64, "samples": 1}
# The steps are below h² on the finest mesh, where an unprojected noise does most harm.
_LINEAR_IN_SPACE = {"cells": [8, 16, 32], "steps": 64, "end_time": 1 / 64, "samples": 4}
_AGAINST_FINER_MESH = {"cells": [8, 16, 32], "reference": 128, "steps": 32, "end_time": 1 / 32}
_LINEAR_IN_TIME = {"cells": 8, "steps": [8, 16, 32, 64], "reference": 512, "end_time": 1}

_SPLIT = [
    ("implicit_euler", "additive_general", _SPLIT_IN_SPACE),
    ("crank_nicolson", "additive_general", _IN_TIME | {"end_time": 1 / 64}),
    ("implicit_euler", "multiplicative_linear", _STRONG_NOISE | {"end_time": 1 / 64}),
    # The split mesh has stiffer modes, which longer steps would not follow.
    ("modified_crank_nicolson", "transport_constant", _IN_TIME | {"end_time": 1 / 16384}),
]
_LINEAR = [
    ("additive_general", _LINEAR_IN_SPACE),
    ("multiplicative_nonlinear", _AGAINST_FINER_MESH | {"samples": 2}),
    ("multiplicative_nonlinear", _LINEAR_IN_TIME | {"samples": 32}),
]
ROWS = [
    *(Row("scott_vogelius", *study) for study in _SPLIT),
    *(Row("equal_order", scheme, *study) for study in _LINEAR for scheme in EULERS),
]


def _counts(value: int | list[int]) -> str:
    return f"**{value[0]} to {value[-1]}**" if isinstance(value, list) else str(value)


def _line(row: Row) -> str:
    """Measure a row, and give its line of the Markdown table."""
    settings = row.settings
    study = convergence(
        row.benchmark, engine="firedrake", element=row.element, scheme=row.scheme, **settings
    )
    velocity = error_curve(study, "velocity")
    taylor_hood = "–"
    if isinstance(settings["steps"], list):  # few paths bend an order, and bend this one alike
        native = convergence(row.benchmark, scheme=row.scheme, **settings)
        taylor_hood = f"{error_curve(native, 'velocity').order[0]:.2f}"
    others = (error_curve(study, name) for name in ("velocity_gradient", "pressure_integral"))
    columns = [
        *(f"`{name}`" for name in (row.element, row.scheme, row.benchmark)),
        _counts(settings["cells"]),
        _counts(settings["steps"]),
        str(Fraction(settings["end_time"])),
        str(settings["samples"]),
        str(study.attrs["reference"]).replace("the exact solution", "exact"),
        velocity.order_text,
        f"{velocity.value[-1]:.1e}",
        *(f"{curve.order[0]:.2f}".replace("nan", "–") for curve in others),
        taylor_hood,
    ]
    return "| " + " | ".join(columns) + " |\n"


def main() -> None:
    """Measure every row, and write the table between its two marks in the manual."""
    head = (
        *("Elements", "Scheme", "Benchmark", "Cells", "Steps", "`end_time`", "Paths", "Against"),
        *("u", "Least error", "∇u", "P", "u on Taylor-Hood"),
    )
    table = f"| {' | '.join(head)} |\n" + "|---" * len(head) + "|\n"
    for row in ROWS:
        line = _line(row)
        print(line, end="", flush=True)
        table += line
    between = re.compile(r"(?<=<!-- orders -->\n).*(?=<!-- /orders -->)", re.DOTALL)
    PAGE.write_text(between.sub(lambda _: table, PAGE.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
