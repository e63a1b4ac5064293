"""The lines above a flow: its noise, its mean energy, and both errors of that."""

import math

import numpy as np

from sns_core.analysis.refinement import Verdict
from sns_core.analysis.summary import Summary
from sns_core.views.colours import NOISE_COLOURS, NOISE_LABELS

from ..computing.resolution_check import WAITING
from . import look

GISTS = {
    "none": "the yardstick",
    "additive": "random pushes",
    "multiplicative": "pushes ∝ speed",
    "transport": "random stirring",
}
_VERDICT_COLOURS = {"resolved": "#1e6b3c", "moves": "#9a5b00"}


def _with_error(mean: float, error: float) -> str:
    """The mean, to the first digit of its error."""
    if not error > 1e-6 * mean:
        return f"{mean:.3g}"
    places = -math.floor(math.log10(error))
    if not 0 <= places <= 5:
        return f"{mean:.1e} ± {error:.0e}"
    return f"{mean:.{places}f} ± {error:.{places}f}"


def _numbers(run: Summary, snapshot: int, roomy: bool) -> str:
    step = run.snapshot_steps[snapshot]
    if not (paths := run.energy.paths[step]):
        return ""
    text = (
        f"{'energy' if roomy else 'E'} {_with_error(run.energy.mean[step], run.energy.error[step])}"
    )
    if run.heavy_share:
        text += f", median {np.nanmedian(run.energies[:, step]):#.2g}"
    return text + f", {paths} path{'s' * bool(paths > 1)}" * (run.noise != "none")


def caption(
    noise: str, run: Summary | None, snapshot: int, verdict: Verdict | None, roomy: bool
) -> str:
    """As HTML. The pointer reveals the verdict's details."""
    gist, numbers, size = GISTS[noise] * roomy, "", f"font-size:{11 + roomy}px"
    word, short, long = verdict or WAITING
    if run is not None:
        numbers = _numbers(run, snapshot, roomy)
        gist = f'<b style="color:#c0392b">{run.failed} failed</b>' if run.failed else gist
    lead = "late energy " * (roomy and word in _VERDICT_COLOURS)
    return (
        f'<b style="color:{NOISE_COLOURS[noise]};font-size:15px">{NOISE_LABELS[noise]}</b> '
        f'<span style="color:{look.MUTED}">{gist}</span>'
        f'<div class="numbers" title="{numbers}" style="{size}">{numbers}</div>'
        f'<div class="verdict {word}" title="{look.escape(long)}" style="{size};cursor:help;'
        f'color:{_VERDICT_COLOURS.get(word, look.MUTED)}">{lead + short if numbers else ""}</div>'
    )
