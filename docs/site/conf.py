"""Sphinx's settings. scripts/site gathers the sources, and calls it."""

from typing import Any

from sns_core import Experiment, __version__
from sns_core.settings.experiment import SETTINGS

project, release = "SNS Explorer", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["templates", "static"]
default_role = "literal"

myst_enable_extensions = ["colon_fence", "dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_merge_streams = True
suppress_warnings = ["mystnb.unknown_mime_type"]  # HoloViews' messages to JupyterLab

autodoc_default_options = {"members": True}
autodoc_typehints = "none"
add_module_names = False

html_theme = "furo"
html_title = project
html_favicon = "static/icon.svg"
html_static_path = ["static"]
html_css_files, html_js_files = ["site.css"], ["site.js"]
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False
html_theme_options = {"light_css_variables": {"color-brand-primary": "#23395b"}}
mathjax_path = "mathjax.js"  # from this site, and with its letters as SVG, so that it needs no font
mathjax3_config = {"options": {"enableMenu": False}}


def _docstring(_app: Any, _kind: str, _name: str, thing: Any, _options: Any, lines: list) -> None:
    if thing is Experiment:
        lines += ["", *(f":param {name}: {setting.doc}" for name, setting in SETTINGS.items())]
    lines[:] = [line.replace("|", r"\|") for line in lines]  # |u| is no substitution


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _docstring)
