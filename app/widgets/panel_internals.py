"""All that the dashboard takes from Panel's private parts, as Panel has no public way to do it.

A new Panel may change any of these without notice, and an override would then silently do nothing.
tests/app/widgets/test_panel_internals.py fails if that happens.

`_esm` and `_stylesheets` are not among them: Panel's documentation has components set these.
"""

from typing import Any, ClassVar

import panel as pn
from panel.custom import JSComponent

from sns_core.views.charts.styling import DRAWING


class Component(JSComponent):
    """The base of our components in the browser: Panel's, without two of its delays."""

    # Panel holds any other change from the browser back for 50 ms, in case that more follow.
    _priority_changes: ClassVar[list[str]] = ["probe", "time", "tab"]

    def send(self, message: Any) -> None:
        """Send a message to the component's script, which gets it as the event "msg:custom"."""
        self._send_msg(message)

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str, *_: Any, **__: Any) -> None:
        """Tag the component's own data model with the page's root, for Panel's clean-up.

        Panel 1.9 would walk through all the children at each change, though each tags itself.
        """
        tag = f"__ref:{ref}"
        if tag not in props.tags:
            props.tags.append(tag)


class DrawingColumn(pn.Column):
    """A column that holds the lock DRAWING while Panel makes the Bokeh models of its contents.

    HoloViews draws a view at that moment, which is when the column joins a page, and on the thread
    of that page's visitor.
    """

    def _get_model(self, *arguments: Any, **keywords: Any) -> Any:
        with DRAWING:
            return super()._get_model(*arguments, **keywords)


def report_at_once(widget: Any, *parameters: str) -> None:
    """Have the browser's changes of these parameters handled without Panel's delay of 50 ms."""
    widget._priority_changes = list(parameters)
