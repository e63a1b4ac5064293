"""The settings of the replays of a flow and its pin, which share the room of one in a film."""

from ...ensemble.replay import MOST_FRAMES, MOST_NUMBERS, replayed
from ...settings.experiment import Experiment, first_steps


def replayed_with_pin(
    experiment: Experiment,
    pin: Experiment | None,
    frames: int = MOST_FRAMES,
    numbers: float = MOST_NUMBERS,
) -> tuple[Experiment | None, Experiment | None]:
    """What `replayed` gives for an experiment and for its pin, with these `numbers` for both."""
    if pin is None:
        return replayed(experiment, frames, numbers), None
    own, pinned = (replayed(one, frames, numbers / 2) for one in (experiment, pin))
    if own and pinned and first_steps(own) == first_steps(pinned):
        # The larger flow has room for fewer frames, and only those of both are drawn.
        snapshots = min(own.snapshots, pinned.snapshots)
        return own.replace(snapshots=snapshots), pinned.replace(snapshots=snapshots)
    return own, pinned
