"""Installed in a clean environment outside the checkout, from a wheel and from a git URL."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from urllib.parse import urlencode

import psutil
import pytest
import xarray as xr
from helpers import ROOT, small

from scripts.browser import Visitor, browsing, chromium, serving
from sns_core import compare, load
from sns_core.settings.experiment import given_settings
from sns_core.settings.formats import to_toml

pytestmark = [pytest.mark.slow, pytest.mark.browser]


def call(*command, cwd):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done


@pytest.fixture
def repository(tmp_path):
    """The working tree as a repository of its own, so that uncommitted changes are tested too."""
    copy = tmp_path / "repository"
    call("git", "init", copy, cwd=tmp_path)
    # Listed as the new repository sees them, since an unpacked source distribution has none.
    listing = f"--git-dir={copy / '.git'}", "--work-tree=.", "ls-files", "-o", "--exclude-standard"
    for name in call("git", *listing, cwd=ROOT).stdout.splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for words in (["add", "."], [*identity, "commit", "-m", "All"]):
        call("git", *words, cwd=copy)
    return copy


def wheel(repository):
    """Its files and their bytes. RECORD is left out, as pip writes its own."""
    call(sys.executable, "-m", "build", cwd=repository)
    (source,) = repository.glob("dist/*.tar.gz")  # from which the wheel was built
    with tarfile.open(source) as archive:
        shipped = {name.partition("/")[2] for name in archive.getnames()}
    assert set(call("git", "ls-files", cwd=repository).stdout.splitlines()) <= shipped
    (file,) = repository.glob("dist/*.whl")
    with zipfile.ZipFile(file) as archive:
        contents = {n: archive.read(n) for n in archive.namelist() if not n.endswith("/RECORD")}
    packed = {name for name in contents if ".dist-info" not in name}
    files = [*ROOT.glob("sns_core/**/*.*"), *ROOT.glob("app/**/*.*")]
    sources = [file for file in files if "__pycache__" not in file.parts and file.suffix != ".ts"]
    names = (source.relative_to(ROOT).as_posix() for source in sources)
    assert packed == {re.sub("^app/", "sns_app/", name) for name in names}
    return file, contents


def lend_kernels(packages):
    """Give an installed package the checkout's compiled kernels, but for one small module's."""
    for file in ROOT.glob("sns_core/**/__pycache__/*.nb[ci]"):
        if not file.name.startswith("shared."):
            copy = packages / file.relative_to(ROOT)
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(file, copy)


def test_sns_run_and_sns_serve_work_from_any_folder(repository, tmp_path, need):
    """A git URL installs the very bytes of the wheel, so one trial holds for both."""
    need(chromium(), "Chromium (Debian: chromium; or set SNS_CHROMIUM)")
    programs = tmp_path / "clean" / ("Scripts" if os.name == "nt" else "bin")
    call(sys.executable, "-m", "venv", "--without-pip", "clean", cwd=tmp_path)
    python = shutil.which("python", path=programs)
    install = sys.executable, "-m", "pip", "--python", python, "install", "--no-compile"
    call(*install, f"git+{repository.as_uri()}", cwd=tmp_path)
    file, contents = wheel(repository)
    (packages,) = (tmp_path / "clean").glob("[lL]ib/**/site-packages")
    assert [n for n, data in contents.items() if (packages / n).read_bytes() != data] == []
    call(*install, "--no-deps", "--force-reinstall", file, cwd=tmp_path)
    shutil.rmtree(repository)

    experiment = small()
    expected = compare(experiment)
    lend_kernels(packages)
    (tmp_path / "settings.toml").write_text(to_toml(experiment))
    words = ["run", "settings.toml", "--compare", "--no-cache", "--output", "result.nc"]
    assert "Compiling" in call(programs / "sns", *words, cwd=tmp_path).stderr
    assert "Compiling" not in call(programs / "sns", *words, cwd=tmp_path).stderr
    xr.testing.assert_allclose(load(tmp_path / "result.nc"), expected, atol=1e-6)
    call(programs / "sns", "film", "--result", "result.nc", "--no-cache", cwd=tmp_path)

    # With a limit of one path, the page can show four only if it has taken them from the file.
    command = programs / "sns", "serve", tmp_path / "result.nc", "--max-samples", "1"
    with serving(command, tmp_path / "served") as server, browsing() as browser:
        visitor = Visitor(browser, f"{server.url}/?{urlencode(given_settings(experiment))}")
        visitor.settle()
        assert visitor.page.locator(".numbers", has_text="4 paths").count() == 3
        assert visitor.pictures()[-1].max() > 0.5
        visitor.slide("time", 0)
        visitor.click("Play")
        visitor.page.locator(".clock", has_text=re.compile(r"t = 0\.[1-4]")).wait_for()
        assert visitor.faults == []
        sockets = psutil.Process(server.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        film = Visitor(browser, (tmp_path / "flow.html").as_uri())
        assert len(film.pictures()) == 4 and film.faults == []
