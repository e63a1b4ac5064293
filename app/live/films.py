"""The film data of live flows, packed anew for each stretch of steps."""

import numpy as np

from sns_core.views.colours import Scale, scales
from sns_core.views.geometry.frames import StreamFrames, rounded_up
from sns_core.views.geometry.overlays import carrying_flow, stirring
from sns_core.views.geometry.shown_fields import FIELDS
from sns_core.views.player.film_data import FilmData, Header, playing_rate

from ..state.view import View
from .flows import Stretch

FADING = 0.99  # the factor by which a colour bar's end may sink from one stretch to the next
MOST_FRAMES = 9  # of a stretch, with both its ends


def _thinned(stretch: Stretch) -> Stretch:
    """The stretch at MOST_FRAMES of its times. The noise's increments all stay."""
    count = len(stretch.times)
    kept = np.linspace(0, count - 1, min(count, MOST_FRAMES)).round().astype(int)
    small = None if stretch.small is None else stretch.small[kept]
    return stretch._replace(
        times=stretch.times[kept], psi=stretch.psi[kept], small=small, energy=stretch.energy[kept]
    )


def _panel(
    data: FilmData, stretch: Stretch, frames: StreamFrames, scale: Scale, lattice: bool
) -> Header:
    """Add one flow's arrays to the film data, and give the header of its panel."""
    model, times = stretch.model, stretch.times
    clip = data.clip(frames, times)
    carrying = carrying_flow(model, stretch.psi, stretch.small)
    if carrying is stretch.psi:
        tracers_flow = clip
    else:
        tracers_flow = data.clip(StreamFrames(carrying, frames.series), times)
    one_path = {"mean": stretch.energy, "error": np.zeros(len(times)), "paths": np.ones(len(times))}
    moving_parts = {
        "clip": clip,
        "flow": tracers_flow,
        "energy": data.series(times, one_path),
        "stirring": data.stirring(stirring(model, stretch.increments, times[0])),
    }
    return data.panel(model.experiment.to_dict(), scale, lattice) | moving_parts


class LivePacker:
    """Packs one visitor's stretches. Colour bars rise with the flows at once, and sink slowly."""

    def __init__(self) -> None:
        self._reach: dict[str, float] = {}  # by noise: the speed that its colour bar has to cover

    def pack(self, stretches: dict[str, Stretch], view: View, refusals: dict[str, str]) -> bytes:
        """The film data of the view's noises. At least one has a stretch, the others a refusal."""
        field = FIELDS["path"]
        stretches = {noise: _thinned(stretch) for noise, stretch in stretches.items()}
        frames = {
            noise: StreamFrames(stretch.psi, stretch.model.series)
            for noise, stretch in stretches.items()
        }
        self._reach = {
            noise: max(frames[noise].reach(), FADING * self._reach.get(noise, 0))
            for noise in stretches
        }
        limits = [rounded_up(reach) for reach in self._reach.values()]
        data = FilmData()
        colour_scales = scales(field.colours, limits, view.shared)
        drawn = {
            noise: _panel(data, stretches[noise], frames[noise], scale, view.lattice)
            for noise, scale in zip(stretches, colour_scales, strict=True)
        }
        panels = [drawn.get(n) or data.empty_panel(n, refusals[n]) for n in view.noises]
        any_stretch = next(iter(stretches.values()))  # all have the same times
        return data.packed(
            rows=[{"label": field.label, "quantity": field.quantity, "panels": panels}],
            shared=view.shared,
            placeholder="",
            rate=playing_rate(any_stretch.model.experiment.to_dict()),
            start=any_stretch.times[0],
            reached=any_stretch.times[-1],
            end=any_stretch.times[-1],
        )
