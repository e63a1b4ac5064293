"""The manual's examples run, its links lead somewhere, and its tables are complete."""

import re
import shlex

import pytest
from helpers import ROOT

from sns_app.state.link import State
from sns_app.state.view import READERS
from sns_core import Experiment, analysis, plots, views
from sns_core.cli import execute
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.presets import PRESETS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def examples(page):
    """Blocks marked `text` are left out: they install, serve, or need other machines."""
    return re.findall(r"^```(python|sh|toml)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml":
            (tmp_path / code.split()[1]).write_text(code)
        else:
            for program, *arguments in map(shlex.split, code.splitlines()):
                assert program == "sns" and execute(arguments) == 0, arguments


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    content = page.read_text("utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", content):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
    for query in re.findall(r"/app\?(\S+)", content):
        assert State.from_query(dict(pair.split("=") for pair in query.split("&")))[1] == []


def test_the_table_of_settings_has_every_default():
    rows = dict(re.findall(r"^\| `([a-z_]+)` \| `([^`]+)` \|", text("interface.md"), re.M))
    assert Experiment(**{name: rows[name] for name in SETTINGS}) == Experiment()


def test_every_public_name_is_in_the_manual():
    for name in (*READERS, *PRESETS):
        assert f"| `{name}` |" in text("dashboard.md")
    for name in (*analysis.__all__, *plots.__all__, *views.__all__):
        assert f"`{name}(" in text("interface.md")
