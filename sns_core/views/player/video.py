"""Films for slides: the stills of `flow`, one after another, through FFmpeg."""

import contextlib
from pathlib import Path
from typing import Any

import holoviews as hv
import imageio_ffmpeg
import numpy as np

from ..charts.flow import Stills
from ..geometry.flow_layout import FlowLayout
from ..matplotlib import render
from .film_data import playing_rate

# The most frames a second, the dots an inch, and how FFmpeg is to code them.
_FORMATS: dict[str, Any] = {
    ".mp4": (26, 128, {"codec": "libx264", "quality": 7}, ["-movflags", "+faststart"]),
    ".gif": (
        13,
        72,
        {"codec": "gif", "pix_fmt_out": "pal8", "quality": None},
        ["-vf", "split[a][b];[a]palettegen=64[p];[b][p]paletteuse=none"],
    ),
}


def write_video(show: FlowLayout, file: Path, ending: str) -> None:
    """It plays as long as the player does. Raises OSError if the encoder fails."""
    stills = Stills(show)
    run = next(iter((show.replays or show.runs).values()))
    times, (most, dots, coding, flags) = run.snapshots, _FORMATS[ending]
    seconds = max((times[-1] - times[0]) / playing_rate(run.settings), 1)
    times = times[:: max(int(np.ceil((len(times) - 1) / seconds / most)), 1)]

    places = [(name, noise) for name in show.fields for noise in show.noises]
    first = [stills.panel(*place, times[-1], show.path) for place in places]
    size = (2.5 + 0.5 * (not show.shared), 2.6)
    figure: Any = render(hv.Layout(first).cols(len(show.noises)), size, (0.8, 0.4))
    figure.set_dpi(dots)
    figure.canvas.draw()
    figure.set_layout_engine("none")  # so that nothing shifts from frame to frame
    height, width = (n // 2 * 2 for n in np.shape(figure.canvas.buffer_rgba())[:2])
    options = {"macro_block_size": 1, "output_params": [*flags, "-f", ending[1:]]} | coding
    encoder = imageio_ffmpeg.write_frames(
        str(file), (width, height), "rgba", fps=len(times) / seconds, **options
    )
    with contextlib.closing(encoder):
        encoder.send(None)
        for time in times:
            for axes, place in zip(figure.axes, places, strict=True):
                # HoloViews would take several times as long to update the same three artists.
                values, parts, title = stills.contents(*place, time, show.path)
                axes.images[0].set_data(values[::-1])
                axes.collections[0].set(
                    segments=[p for p, _, _ in parts],
                    color=[c for _, c, _ in parts],
                    linewidth=[w for _, _, w in parts],
                )
                axes.title.set_text(title)
            figure.canvas.draw()
            encoder.send(
                np.ascontiguousarray(np.asarray(figure.canvas.buffer_rgba())[:height, :width])
            )
    if not file.exists() or not file.stat().st_size:
        raise OSError(f"FFmpeg wrote no {ending} file: check the free space, or write .html")
