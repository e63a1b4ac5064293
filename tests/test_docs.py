"""The manual's examples run, its links lead somewhere, and its tables are complete."""

import re
import shlex

import pytest
import typer
import yaml
from helpers import ROOT, on_own_cores
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import sns_app
import sns_core
from scripts.lowest import PROJECT, constraints
from sns_app.state.link import PageState
from sns_app.state.view import READERS
from sns_core import Experiment, analysis, plots, schemes, views
from sns_core.cli import app, execute
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.presets import PRESETS

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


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
@on_own_cores
def test_examples(page, tmp_path, monkeypatch, common_cache):
    if page.name == "README.md":  # its comparison is the course's; other pages change the cache
        monkeypatch.setenv("SNS_CACHE_DIR", str(common_cache))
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
        assert PageState.from_query(dict(pair.split("=") for pair in query.split("&")))[1] == []


def test_the_table_of_settings_has_every_default():
    rows = dict(re.findall(r"^\| `([a-z_]+)` \| `([^`]+)` \|", text("interface.md"), re.M))
    assert Experiment(**{name: rows[name] for name in SETTINGS}).to_dict() == Experiment().to_dict()


def test_every_public_name_is_in_the_manual():
    for name in (*READERS, *PRESETS):
        assert f"| `{name}` |" in text("dashboard.md")
    for name in (*analysis.__all__, *plots.__all__, *views.__all__):
        assert f"`{name}(" in text("interface.md")
    for name in (*sns_core.__all__, *schemes.__all__, *sns_app.__all__):
        assert re.search(rf"`{name}[`(]", text("interface.md")), name
    for command in typer.main.get_command(app).commands:
        assert f"| `sns {command}` |" in text("interface.md")
    for preset in PRESETS.keys() - {"paper"}:
        assert PRESETS[preset].label in text("teaching.md")


def test_only_the_public_modules_export():
    files = [*ROOT.glob("sns_core/**/*.py"), *ROOT.glob("app/**/*.py")]
    exporting = {file.parent.name for file in files if "__all__" in file.read_text("utf-8")}
    assert exporting == {"sns_core", "analysis", "views", "plots", "schemes", "app"}


def test_conda_and_binder_install_what_pyproject_declares():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, pip, (itself,) = conda[0], conda[1], conda[2]["pip"]
    assert (python, pip, len(conda)) == (f"python{PROJECT['requires-python']}", "pip", 3)
    for line in (itself, (ROOT / ".binder/requirements.txt").read_text().strip()):
        extras = set(re.fullmatch(r"(?:--editable )?\.\[(.*)\]", line)[1].split(","))
        assert "notebooks" in extras and extras <= PROJECT["optional-dependencies"].keys()
    runtime = (ROOT / ".binder/runtime.txt").read_text().strip().removeprefix("python-")
    assert runtime in SpecifierSet(PROJECT["requires-python"])


def test_every_dependency_has_a_lower_bound_that_ci_can_install():
    held = {line.split("==")[0] for line in constraints()}
    assert {Requirement(line).name for line in PROJECT["dependencies"]} <= held
