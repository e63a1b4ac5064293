"""The compiled time stepper."""

from .driver import ALL_TRIES, CLOCK, FAILED, LEFT, SUBSTEP, Batch, Control, Shared, advance

__all__ = ["ALL_TRIES", "CLOCK", "FAILED", "LEFT", "SUBSTEP", "Batch", "Control", "Shared", "advance"]
