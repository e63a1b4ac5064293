"""Panel and Bokeh still have what notebook.py needs to change their scripts for a notebook."""

import re
from importlib import resources
from pathlib import Path

import panel as pn
from bokeh.embed.bundle import bundle_for_objs_and_resources
from bokeh.resources import INLINE
from panel.io.resources import Resources

from sns_core.views import notebook

ADAPT = "adapt sns_core/views/notebook.py and sheets.js"


def test_panels_style_sheets_are_found_by_their_addresses():
    address = Resources(mode="cdn").dist_dir + "css/loading.css"
    name = address.partition("/dist/")[2]
    assert name in notebook._style_sheets(), f"Panel {pn.__version__} moved its sheets: {ADAPT}"


def test_the_end_of_panels_inlined_script_is_marked():
    scripts = bundle_for_objs_and_resources(None, INLINE).js_raw
    marked = any(notebook._END_OF_PANEL in script for script in scripts)
    assert marked, f"the script of Panel {pn.__version__} ends differently: {ADAPT}"


def test_panels_loader_ends_with_the_delay_that_is_taken_out():
    loader = Path(str(resources.files("panel")), "_templates/autoload_panel_js.js")
    delayed = notebook._DELAYED_START in loader.read_text("utf-8")
    assert delayed, f"the loader of Panel {pn.__version__} starts differently: {ADAPT}"


def test_bokeh_makes_an_imported_style_sheet_in_the_method_that_is_patched():
    script = Path(str(resources.files("bokeh")), "server/static/js/bokeh.min.js").read_text("utf-8")
    patchable = re.search(
        r"underlying\(\)\{return new \w+\.ImportedStyleSheet\(this\.url\)", script
    )
    assert patchable, f"Bokeh's ImportedStyleSheet has no underlying() that reads its url: {ADAPT}"
