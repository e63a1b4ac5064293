"""Who feeds a flow and who drains it: the terms of its budget, added up one after the other."""

import math
import textwrap
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats import budgets
from ...arrays import Array
from ...comparisons.looks import look_of
from ...comparisons.runs import runs_of
from ...observables.budget import TERMS
from ..colours import MUTED, paler
from ..geometry.streamlines import joined
from ..notebook import shown_in_notebooks
from .look.composing import composable
from .look.labels import listed
from .look.styling import Label, Options, areas, chart, labels, lines, styled

DIMS = [hv.Dimension("run", label="run"), hv.Dimension("term", label="term")]
PAIR, CHANGE = "walls + viscosity", "change"  # the two rows that are sums
CORNERS = (
    "* The lid's corners make both grow with the resolution, so read their sum. Compare either "
    "only at one discretisation and viscosity."
)
NEGLIGIBLE = 2e-3  # of a run's largest rate: less than this is written as 0
NEGLIGIBLE_SUM = 2e-5  # the same for a sum, which may be the small difference of large terms
MARGIN = 0.1  # of a column's width, on either side of its bars
HALF_BAR = 0.11  # of a row's height
Found = dict[str, xr.Dataset]  # each run's part of `analysis.budget`


class Bar(NamedTuple):
    """One rate in a run's column. It begins at the sum of the terms above it."""

    start: float
    rate: float
    error: float
    is_unbounded: bool = False

    @property
    def end(self) -> float:
        return self.start + self.rate


def _pair_error(one: xr.Dataset) -> float:
    """The standard error of the sum of the walls' and the viscosity's rates."""
    work = one["work"].sel(term=["walls", "viscosity"]).sum("term", skipna=False)
    start, end = float(one["window_start"]), float(one["window_end"])
    rates = np.ravel(work.sel(time=end) - work.sel(time=start)) / (end - start)
    rates = rates[np.isfinite(rates)]
    if int(one["paths"]) < 2 or len(rates) < 2:
        return math.nan
    return float(rates.std(ddof=1) / math.sqrt(len(rates)))


def _bars(one: xr.Dataset) -> dict[str, Bar]:
    """Every bar that a run could show, by the name of its row."""
    bars, total = {}, 0.0
    for term in TERMS:
        part = one.sel(term=term)
        rate, error = float(part["rate"]), float(part["rate_error"])
        bars[term] = Bar(total, rate, error, bool(part["unbounded"]))
        total += rate
    walls, viscosity = bars["walls"], bars["viscosity"]
    bars[PAIR] = Bar(walls.start, walls.rate + viscosity.rate, _pair_error(one))
    bars[CHANGE] = Bar(0.0, float(one["change"]), float(one["change_error"]))
    return bars


def _least(bars: dict[str, Bar], row: str) -> float:
    """The smallest rate that counts in a row of a run's column."""
    share = NEGLIGIBLE_SUM if row in (PAIR, CHANGE) else NEGLIGIBLE
    return share * max(abs(bars[term].rate) for term in TERMS)


def budget_rows(found: Found) -> list[str]:
    """The rows to show: the noise, the viscosity, each term that counts in a run, and the sums."""
    rows, columns = [], [_bars(one) for one in found.values()]
    for term in TERMS:
        counts = any(abs(bars[term].rate) > _least(bars, term) for bars in columns)
        if counts or term in ("noise", "viscosity"):
            rows.append(term)
        if term == "viscosity" and any(bars[term].is_unbounded for bars in columns):
            rows.append(PAIR)
    return [*rows, CHANGE]


def _row_label(row: str, rows: list[str], of: str) -> str:
    if row == CHANGE:
        return f"= change of\nthe {of}"
    if row == PAIR:
        return "walls and\nviscosity"
    return f"{row}*" if PAIR in rows and row in ("walls", "viscosity") else row


def _written(bar: Bar, least: float) -> tuple[str, str]:
    """A rate to two digits, and its error to the same place, or "" if that rounds to 0.

    A rate of no more than `least` is written as 0, unless its error is larger.
    """
    error = 0.0 if math.isnan(bar.error) else bar.error
    size = max(abs(bar.rate), error)
    if size <= least:
        return "0", ""
    decimals = 1 - math.floor(math.log10(float(f"{size:.2g}")))
    rate, error = round(bar.rate, decimals), round(error, decimals)
    form = f".{max(decimals, 0)}f" if -4 < decimals <= 5 else ".1e"
    rate_text = f"{rate:+{form}}"
    error_text = f"± {error:{form}}" if error else ""
    return rate_text.replace("-", "−"), error_text.replace("-", "−")


def _arrow(start: float, end: float, y: float) -> Array:
    """(point, 2): a bar at the height y, with a tip at its end."""
    neck = end - math.copysign(min(abs(end - start), 0.05), end - start)
    low, high = y - HALF_BAR, y + HALF_BAR
    return np.array([(start, low), (neck, low), (end, y), (neck, high), (start, high)])


class Column(NamedTuple):
    """What is drawn for one run."""

    arrows: list[tuple[Array, str]]
    guides: list[Array]  # short lines (2, 2)
    texts: list[Label]


def _column(place: int, bars: dict[str, Bar], rows: list[str], colour: str) -> Column:
    """A run's bars and numbers between x = place and place + 1. Row k lies at y = −k."""
    middle, column = place + 0.5, Column([], [], [])
    ends = [0.0, *(bars[row].end for row in rows)]
    if not np.isfinite(ends).all():
        column.texts.append(Label(middle, 0, "no paths"))
        return column
    low, span = min(ends), float(np.ptp(ends)) or 1.0

    def x_of(value: float) -> float:
        return place + MARGIN + (1 - 2 * MARGIN) * (value - low) / span

    for k, row in enumerate(rows):
        bar = bars[row]
        shade = paler(colour, 0.3) if bar.is_unbounded else colour
        column.arrows.append((_arrow(x_of(bar.start), x_of(bar.end), -k), shade))
        column.guides.append(np.array([(x_of(bar.start), -k + dy) for dy in (-0.16, 0.16)]))
        rate, error = _written(bar, _least(bars, row))
        column.texts.append(Label(middle, -k + 0.3, f"{rate}*" if bar.is_unbounded else rate))
        if error:
            column.texts.append(Label(middle, -k - 0.3, error))
    return column


def budget_key(found: Found) -> list[str]:
    """The sentences that say how to read a `budget_chart`."""
    windows: dict[str, list[str]] = {}  # the labels of the runs that have each
    for name, one in found.items():
        span = f"{float(one['window_start']):g} ≤ t ≤ {float(one['window_end']):g}"
        windows.setdefault(span, []).append(look_of(name, one).label)
    spans = list(windows)
    if len(spans) > 1:
        spans = [f"{span} for {listed(names)}" for span, names in windows.items()]
    errors = ", ± one standard error," if any(one["paths"] > 1 for one in found.values()) else ""
    key = [f"Mean rates of gain{errors} over {'; '.join(spans)}."]
    if len(found) > 1:
        key[0] += " Each column has its own scale."
    if any(one["unbounded"].any() for one in found.values()):
        key.append(CORNERS)
    return key


def budget_chart(
    found: Found, of: str = "energy", text_size: int = 11, rows: list[str] | None = None
) -> Any:
    """A column for each run and a row for each term, without a title. `text_size` is in pixels.

    Charts that stand side by side take the `budget_rows` of all their runs as `rows`.
    """
    every = {name: _bars(one) for name, one in found.items()}
    rows = rows or budget_rows(found)
    arrows, guides, texts, heading_lines = [], [], [], 1
    for place, (name, bars) in enumerate(every.items()):
        label, colour, _ = look_of(name, found[name])
        column = _column(place, bars, rows, colour)
        heading = textwrap.wrap(label, 14, max_lines=3, placeholder="…")
        heading_lines = max(heading_lines, len(heading))
        for k, line in enumerate(reversed(heading)):
            texts.append(Label(place + 0.5, 0.78 + 0.32 * k, line))
        arrows += column.arrows
        guides += column.guides
        texts += column.texts
    width, bottom, top = len(found), 0.5 - len(rows), 0.7 + 0.32 * heading_lines
    rules = [np.array([(0, 0.5 - k), (width, 0.5 - k)]) for k in range(len(rows))]
    borders = [np.array([(k, bottom), (k, top)]) for k in range(1, width)]
    strokes = [
        (joined([*rules[1:-1], *borders]), "#e3e6ea", 1.0),
        (joined([rules[0], rules[-1], *guides]), MUTED, 1.0),
    ]
    layers = [areas(arrows, DIMS), lines(strokes, DIMS), labels(texts, DIMS, text_size)]
    ticks = [(-k, _row_label(row, rows, of)) for k, row in enumerate(rows)]
    axes: Options = {"xlim": (0, width), "ylim": (bottom, top), "xaxis": None, "yticks": ticks}
    return chart(hv.Overlay(layers), show_grid=False, xlabel="", ylabel="", **axes)


def budget_size(found: Found) -> tuple[int, int]:
    """The width and height in pixels at which a `budget_chart` and its key can be read."""
    return max(150 + 130 * len(found), 560), 150 + 50 * len(budget_rows(found))


def budgets_to_show(result: xr.Dataset, of: str | None, window: float | None) -> tuple[Found, str]:
    """The budget of each run, and what it is of. `result` may be an `analysis.budget` already."""
    if not isinstance(result, xr.Dataset) or "work" not in result or "rate" not in result:
        result = budgets.budget(result, of=of or "energy", window=window)
    elif window is not None or of not in (None, result.attrs["of"]):
        raise ValueError("this is a budget already: give `of` and `window` to analysis.budget")
    return runs_of(result), result.attrs["of"]


def budget_view(found: Found, of: str) -> Any:
    """The `budget_chart` under its key, at the size for a notebook."""
    width, height = budget_size(found)
    title = "\n".join(textwrap.fill(part, (width - 110) // 6) for part in budget_key(found))
    view = styled(budget_chart(found, of), {"fontsize": {"title": "8pt"}}, title=title)
    return composable(view, width, height)


@shown_in_notebooks
def budget(result: xr.Dataset, *, of: str | None = None, window: float | None = None) -> Any:
    """The mean rate of each term of `analysis.budget`, and how they add up, for each run.

    `result` is a run or a comparison, or its `analysis.budget`. The other arguments are those of
    that function. A term that is negligible in every run has no row.
    """
    return budget_view(*budgets_to_show(result, of, window))
