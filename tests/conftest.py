import os
import shutil

import pytest

from sns_core.engines import firedrake


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test has an empty cache of its own, and none of the user's limits."""
    for name in [name for name in os.environ if name.startswith("SNS_")]:
        if name not in ("SNS_CHROMIUM", "SNS_LANES"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("SNS_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def computed(monkeypatch):
    """The ranges of paths that runs really compute."""
    from sns_core.ensemble.work import Paths

    ranges, fill = [], Paths.fill

    def spy(self, engines, paths, out):
        ranges.append(paths)
        return fill(self, engines, paths, out)

    monkeypatch.setattr(Paths, "fill", spy)
    return ranges


@pytest.fixture(scope="session")
def need():
    """Skip a test whose program is missing; in CI, fail it."""

    def find(found, what):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
        return found

    return find


@pytest.fixture(scope="session")
def ncdump(need):
    return need(shutil.which("ncdump"), "ncdump (Debian: netcdf-bin)")


def pytest_runtest_setup(item):
    if item.get_closest_marker("firedrake") and not firedrake.installed():
        pytest.skip("needs Firedrake: see docs/firedrake.md")
