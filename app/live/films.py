"""The reels of live flows, one for each stretch."""

import numpy as np

from sns_core.views.colours import scales
from sns_core.views.geometry.frames import StreamFrames, rounded_up
from sns_core.views.geometry.overlays import carrying_flow, stirring
from sns_core.views.geometry.shown_fields import FIELDS
from sns_core.views.player.film_data import FilmData, playing_rate

from .flows import Stretch

FADING = 0.99  # of a colour bar's end, from one stretch to the next


class LiveReels:
    """Their colour bars rise with the flows at once, and sink slowly."""

    def __init__(self) -> None:
        self._reach: dict[str, float] = {}

    def of(self, stretches: dict[str, Stretch], shared: bool, lattice: bool) -> bytes:
        """There must be at least one."""
        reel, field, panels = FilmData(), FIELDS["path"], []
        films = {noise: StreamFrames(s.psi, s.model.series) for noise, s in stretches.items()}
        self._reach = {n: max(f.reach(), FADING * self._reach.get(n, 0)) for n, f in films.items()}
        ends = scales(field.colours, list(map(rounded_up, self._reach.values())), shared)
        for stretch, film, scale in zip(stretches.values(), films.values(), ends, strict=True):
            model, times, settings = (
                stretch.model,
                stretch.times,
                stretch.model.experiment.to_dict(),
            )
            clip, none = reel.clip(film, times), np.zeros(len(times))
            columns = {"mean": stretch.energy, "error": none, "paths": none + 1}
            whole = carrying_flow(model, stretch.psi, stretch.small)
            flow = (
                clip if whole is stretch.psi else reel.clip(StreamFrames(whole, film.series), times)
            )
            more = {"clip": clip, "flow": flow, "energy": reel.series(times, columns)}
            carried = reel.stirring(stirring(model, stretch.increments, times[0]))
            panels.append(reel.panel(settings, scale, lattice) | more | {"stirring": carried})
        rows = [{"label": field.label, "quantity": field.quantity, "panels": panels}]
        span = {"start": times[0], "reached": times[-1], "end": times[-1]}
        return reel.packed(
            rows=rows, shared=shared, placeholder="", rate=playing_rate(settings), **span
        )
