"""The SNS Explorer dashboard. It is installed as `sns_app`."""

from typing import Any

__all__ = ["dashboard"]


def dashboard(**state: Any) -> Any:
    """The dashboard, to show in a notebook cell.

    The keywords are those of its URL (see docs/dashboard.md), such as ``viscosity=1/100`` or
    ``preset="stirring"``.
    """
    # `panel serve app` runs this file under another name too, where siblings cannot be imported.
    from sns_app.notebook import frame

    return frame(state)
