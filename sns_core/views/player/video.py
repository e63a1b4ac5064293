"""Films for slides: the stills of `flow`, one after another, through FFmpeg."""

import errno
import math
import signal
import subprocess
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import holoviews as hv
import imageio_ffmpeg
import numpy as np

from ...arrays import Array
from ..charts.flow import Stills
from ..geometry.flow_layout import FlowLayout
from ..geometry.pixels import most_pixels
from ..geometry.zoom import WHOLE, Zoom
from ..matplotlib import add_caption, render
from .film_data import playing_rate


class VideoFormat(NamedTuple):
    """How one kind of file is drawn and encoded."""

    most_frames_a_second: int
    dots_an_inch: int  # unless the flows have more pixels
    flags: str  # for FFmpeg's output


_FLOW_INCHES = 2.2  # about the side of the box in a panel
_FORMATS = {
    ".mp4": VideoFormat(
        most_frames_a_second=26,
        dots_an_inch=128,
        flags="-vcodec libx264 -pix_fmt yuv420p -crf 15 -movflags +faststart -f mp4",
    ),
    ".gif": VideoFormat(
        most_frames_a_second=13,
        dots_an_inch=72,
        flags="-vcodec gif -pix_fmt pal8 -f gif "
        "-vf split[a][b];[a]palettegen=64[p];[b][p]paletteuse=none",
    ),
}


def _frame_times(layout: FlowLayout, most_a_second: int) -> tuple[Array, float]:
    """The times (frame,) that a video shows, and the seconds for which it plays."""
    each = [layout.replays.get(name, run).snapshots for name, run in layout.runs.items()]
    times = each[0]
    if not all(np.array_equal(times, others) for others in each):
        # Even times, as close as the finest case's. Each panel shows its own nearest snapshot.
        start, end = min(own[0] for own in each), max(own[-1] for own in each)
        spacing = min((np.diff(own).mean() for own in each if len(own) > 1), default=end - start)
        times = np.linspace(start, end, round((end - start) / spacing) + 1)
    seconds = max((times[-1] - times[0]) / playing_rate(layout.longest_run.settings), 1)
    stride = max(int(np.ceil((len(times) - 1) / seconds / most_a_second)), 1)
    return times[::stride], seconds


class VideoFigure:
    """A Matplotlib figure of all panels, which is laid out once and then drawn at each time."""

    def __init__(self, stills: Stills, caption: str, time: float, dots_an_inch: int) -> None:
        layout = stills.layout
        self._stills = stills
        self._path = layout.path
        self._places = [(field, noise) for field in layout.fields for noise in layout.noises]
        panels = [self._stills.panel(*place, time, layout.path) for place in self._places]
        inches_across = 2.5 if layout.shared else 3.0  # with a colour bar for each panel
        grid = hv.Layout(panels).cols(len(layout.noises))
        figure: Any = render(grid, (inches_across, 2.6), (0.8, 0.4))
        self._figure = figure
        add_caption(figure, caption)
        figure.set_dpi(dots_an_inch)
        figure.canvas.draw()
        figure.set_layout_engine("none")  # so that nothing shifts from frame to frame
        rows, columns, _ = np.shape(figure.canvas.buffer_rgba())
        # H.264 needs even sides.
        self.height = rows // 2 * 2
        self.width = columns // 2 * 2

    def pixels_at(self, time: float) -> Array:
        """The picture (height, width, RGBA) of the flows at a time."""
        for axes, place in zip(self._figure.axes, self._places, strict=True):
            # HoloViews would take several times as long to update the same three artists.
            values, lines, title = self._stills.contents(*place, time, self._path)
            axes.images[0].set_data(values[::-1])
            axes.collections[0].set(
                segments=[points for points, _, _ in lines],
                color=[colour for _, colour, _ in lines],
                linewidth=[width for _, _, width in lines],
            )
            axes.title.set_text(title)
        self._figure.canvas.draw()
        pixels = np.asarray(self._figure.canvas.buffer_rgba())
        return np.ascontiguousarray(pixels[: self.height, : self.width])


def _run_ffmpeg(arguments: list[str], frames: Iterable[Array]) -> None:
    """Run FFmpeg with these frames as its input. Raises OSError unless it ends well.

    imageio-ffmpeg's own writer never reads the exit code, and so takes a cut file for a whole one.
    """
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-xerror", *arguments]
    pipe = subprocess.PIPE
    # In a session of its own, FFmpeg does not hear a Ctrl-C that is meant for other work.
    process: Any = subprocess.Popen(
        command, stdin=pipe, stdout=subprocess.DEVNULL, stderr=pipe, start_new_session=True
    )
    took_all = True
    try:
        for frame in frames:
            try:
                process.stdin.write(frame.data)
            except OSError:  # the pipe breaks if FFmpeg ends early
                took_all = False
                break
    except BaseException:
        process.kill()
        raise
    finally:
        _, complaints = process.communicate()
    code = process.returncode
    if code or not took_all:
        lines = complaints.decode(errors="replace").strip().splitlines()
        ending = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        raise OSError(errno.EIO, f"FFmpeg failed: {lines[0] if lines else ending}")


def stop_if(abandoned: Callable[[], bool]) -> None:
    """Raise InterruptedError if nobody waits for a video any more."""
    if abandoned():
        raise InterruptedError("the video was given up, since nobody waits for it")


def _frames(figure: VideoFigure, times: Array, abandoned: Callable[[], bool]) -> Iterator[Array]:
    """The pictures of a video, for as long as somebody waits for it."""
    for time in times:
        stop_if(abandoned)
        yield figure.pixels_at(time)


def write_video(
    layout: FlowLayout,
    file: Path,
    ending: str,
    *,
    zoom: Zoom = WHOLE,
    caption: str = "",
    abandoned: Callable[[], bool] = lambda: False,
) -> None:
    """Write a video that plays for as long as the player does. Raises OSError if FFmpeg fails.

    `abandoned` is asked before each frame. If it is true, this raises InterruptedError.
    """
    video_format = _FORMATS[ending]
    times, seconds = _frame_times(layout, video_format.most_frames_a_second)
    for_every_pixel = math.ceil(most_pixels(layout.runs.values()) / _FLOW_INCHES)
    dots_an_inch = max(video_format.dots_an_inch, for_every_pixel)
    figure = VideoFigure(Stills(layout, zoom), caption, times[-1], dots_an_inch)
    rate = Fraction(len(times) / seconds).limit_denominator()
    source = f"-f rawvideo -pix_fmt rgba -s {figure.width}x{figure.height} -r {rate} -i -"
    arguments = [*source.split(), *video_format.flags.split(), "-y", f"file:{file}"]
    _run_ffmpeg(arguments, _frames(figure, times, abandoned))
