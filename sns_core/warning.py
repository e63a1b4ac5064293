"""The warning that bears on a result."""

import sys
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class ResultWarning(UserWarning):
    """Something that bears on trusting or keeping a result."""


def warn(text: str) -> None:
    """Give a `ResultWarning` that points at the user's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level += 1
        frame = frame.f_back
    warnings.warn(text, ResultWarning, stacklevel=level)
