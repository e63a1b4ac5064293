"""Panel's private parts still work as app/connection/panel_internals.py takes them to."""

import panel as pn
from bokeh.document import Document

from sns_app.connection.panel_internals import Component


class Silent(Component):
    _esm = "export function render() {}"


def test_a_message_is_sent_as_an_event_of_the_document():
    document = Document()
    component = Silent()
    document.add_root(component.get_root(document))
    events = []
    document.on_change(events.append)
    component.send("hello")
    sent = [getattr(getattr(event, "msg_data", None), "data", None) for event in events]
    assert sent == ["hello"], (
        f"In Panel {pn.__version__}, _send_msg does not send its argument to the browser. "
        "Adapt app/connection/panel_internals.py."
    )
