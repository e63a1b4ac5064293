"""Panel's private parts still work as app/widgets/panel_internals.py takes them to."""

import threading
from pathlib import Path
from unittest.mock import Mock

import panel as pn
import panel_material_ui as pmui
import param
import pytest
from bokeh.document import Document
from panel.custom import JSComponent

from sns_app.widgets.panel_internals import Component, DrawingColumn, report_at_once
from sns_core.views.charts.styling import DRAWING


def changed(what):
    return f"In Panel {pn.__version__}, {what}. Adapt app/widgets/panel_internals.py."


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (JSComponent, "_priority_changes"),
        (JSComponent, "_send_msg"),
        (JSComponent, "_patch_datamodel_ref"),
        (pmui.IntSlider, "_priority_changes"),
        (pn.Column, "_get_model"),
    ],
)
def test_each_private_name_is_still_there(owner, name):
    assert hasattr(owner, name), changed(f"{owner.__name__} has no {name}")


class Probed(Component):
    _esm = "export function render() {}"
    probe = param.Integer()
    zoom = param.Integer()


def is_held_back(widget, name, monkeypatch):
    """Whether a server's Panel puts off the browser's change of a parameter with a timer."""
    document = Document()
    data = widget.get_root(document).data
    timer = Mock()
    with monkeypatch.context() as patch:
        patch.setattr(Document, "session_context", Mock())
        patch.setattr(Document, "add_timeout_callback", timer)
        patch.setattr(type(pn.state), "execute", Mock())
        setattr(data, name, 1)
    return timer.called


def test_a_probe_move_is_not_held_back(monkeypatch):
    assert is_held_back(Probed(), "zoom", monkeypatch), changed(
        "no change is held back by a timer, so _priority_changes may no longer be needed"
    )
    assert not is_held_back(Probed(), "probe", monkeypatch), changed(
        "a change that _priority_changes names is held back all the same"
    )


def test_a_sliders_move_is_not_held_back(monkeypatch):
    assert is_held_back(pmui.IntSlider(start=0, end=3), "value", monkeypatch), changed(
        "no slider's change is held back by a timer, so report_at_once may no longer be needed"
    )
    slider = pmui.IntSlider(start=0, end=3)
    report_at_once(slider, "value")
    assert not is_held_back(slider, "value", monkeypatch), changed(
        "a slider's change that _priority_changes names is held back all the same"
    )


def test_a_message_is_sent_as_an_event_of_the_document():
    document = Document()
    component = Probed()
    document.add_root(component.get_root(document))
    events = []
    document.on_change(events.append)
    component.send("hello")
    sent = [getattr(getattr(event, "msg_data", None), "data", None) for event in events]
    assert sent == ["hello"], changed("_send_msg does not send its argument to the browser")


def test_a_component_gets_the_tag_that_panel_would_give_it(monkeypatch):
    class Plain(JSComponent):
        _esm = Probed._esm

    def tags(component):
        root = component.get_root(Document())
        return [tag.replace(root.ref["id"], "root") for tag in root.data.tags]

    assert tags(Probed()) == tags(Plain()) == ["__ref:root"], changed(
        "_patch_datamodel_ref tags a data model in another way"
    )
    monkeypatch.setattr(Probed, "_patch_datamodel_ref", Mock())
    assert tags(Probed()) == [], changed("a data model is not tagged by _patch_datamodel_ref")


def test_a_drawing_column_holds_the_lock_while_its_models_are_made():
    was_free = []

    def try_the_lock():
        was_free.append(DRAWING.acquire(blocking=False))
        if was_free[-1]:
            DRAWING.release()

    class Watching(pn.Spacer):
        def _get_model(self, *arguments, **keywords):
            other = threading.Thread(target=try_the_lock)
            other.start()
            other.join()
            return super()._get_model(*arguments, **keywords)

    pn.Column(DrawingColumn(Watching())).get_root(Document())
    assert was_free == [False], changed("a column's contents are not made within its _get_model")


@pytest.mark.parametrize("block", ["loader", "loader_script"])
def test_the_blocks_that_our_template_empties_are_still_there(block):
    template = Path(pmui.__file__).with_name("_templates") / "base.html"
    assert template.exists() and f"{{% block {block} %}}" in template.read_text("utf-8"), (
        f"The page of panel-material-ui {pmui.__version__} has no block {block}, so its loading "
        "screen may cover ours. Adapt app/static/page/page.html."
    )
