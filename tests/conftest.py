import gc
import os
import shutil
from pathlib import Path

import pytest

from sns_app.computing.opened import OPENED
from sns_core.engines import firedrake
from sns_core.ensemble.caching import BatchCache
from sns_core.ensemble.restart.extended_work import ExtendedWork
from sns_core.ensemble.work import RunWork
from sns_core.noise import NOISES
from sns_core.noise.patterns import PATTERNS
from sns_core.noise.patterns.shapes import SHAPES
from sns_core.observables import OBSERVABLES
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES

KEPT_CACHE = os.environ.get("SNS_TEST_CACHE")  # .ci/run hands it on to the site


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test has an empty cache of its own, and none of the user's limits."""
    for name in [name for name in os.environ if name.startswith("SNS_")]:
        if name not in ("SNS_CHROMIUM", "SNS_LANES"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("SNS_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def common_cache(tmp_path_factory):
    """For long runs that several tests need, such as the presets. All workers share it."""
    own = tmp_path_factory.getbasetemp()
    common = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    return Path(KEPT_CACHE or common / "common_cache")


@pytest.fixture
def in_the_common_cache(cache, common_cache, monkeypatch):
    monkeypatch.setenv("SNS_CACHE_DIR", str(common_cache))


@pytest.fixture
def own_cores():
    """Keep a test, and the processes that it starts, on its pytest worker's share of the cores.

    A run starts a thread for each core that it may use. On cores that other tests keep busy, those
    threads gain nothing, and take turns for Python's lock.
    """
    if "PYTEST_XDIST_WORKER" not in os.environ or not hasattr(os, "sched_setaffinity"):
        yield
        return
    worker = int(os.environ["PYTEST_XDIST_WORKER"].removeprefix("gw"))
    workers = int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[worker::workers] or cores)
    yield
    os.sched_setaffinity(0, cores)


@pytest.fixture
def nothing_stored(request, monkeypatch):
    """Runs write nothing to the cache, which takes several times as long as a small run itself.

    A test that shares its runs, or that counts the computed paths, keeps its cache.
    """
    if not {"in_the_common_cache", "computed"} & set(request.fixturenames):
        monkeypatch.setattr(BatchCache, "store", lambda self, paths, arrays: None)


@pytest.fixture
def computed(monkeypatch):
    """The ranges of paths that runs really compute."""
    ranges = []

    def spied(fill):
        return lambda self, engines, paths, out: (
            ranges.append(paths) or fill(self, engines, paths, out)
        )

    for work in (RunWork, ExtendedWork):
        monkeypatch.setattr(work, "fill", spied(work.fill))
    return ranges


@pytest.fixture(autouse=True)
def nothing_left_registered():
    yield
    OPENED.clear()
    for registry in (NOISES, OBSERVABLES, PATTERNS, PROBLEMS, SCHEMES, SHAPES):
        registry.reset()


@pytest.fixture(scope="session")
def idle_processes():
    """Firedrake's processes whose runs have ended."""
    idle = []
    yield idle
    for process in idle:
        process.close()


@pytest.fixture
def own_processes(idle_processes):
    """Each run starts and ends its Firedrake processes, as it does outside the tests."""
    while idle_processes:
        idle_processes.pop().close()


@pytest.fixture(autouse=True)
def reused_processes(request, idle_processes, monkeypatch):
    """A run takes over an idle process, since importing Firedrake is most of a small run."""
    if not request.node.get_closest_marker("firedrake") or "own_processes" in request.fixturenames:
        return
    start = firedrake.FiredrakeProcess

    def rest(engine):
        process = engine._process
        if process not in idle_processes and process._child.poll() is None:
            process.flows = 0  # the next ones take their places
            idle_processes.append(process)

    def take_over():
        return idle_processes.pop() if idle_processes else start()

    monkeypatch.setattr(firedrake, "FiredrakeProcess", take_over)
    monkeypatch.setattr(firedrake.FiredrakeEngine, "close", rest)


@pytest.fixture(scope="session")
def need():
    """Skip a test whose program is missing; in CI, fail it."""

    def find(found, what):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
        return found

    return find


@pytest.fixture(scope="module")
def browser(need):
    from scripts.browser import browsing, chromium  # Firedrake's Python has no Playwright

    need(chromium(), "Chromium (Debian: chromium; or set SNS_CHROMIUM)")
    with browsing() as browser:
        yield browser


@pytest.fixture(scope="session")
def ncdump(need):
    return need(shutil.which("ncdump"), "ncdump (Debian: netcdf-bin)")


def pytest_configure():
    """Compiling and drawing make millions of objects, so the garbage collector runs less often."""
    gc.set_threshold(100_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("firedrake") and not firedrake.installed():
        pytest.skip("needs Firedrake: see docs/firedrake.md")


def pytest_collection_modifyitems(items):
    """The lessons are the longest tests, and others reuse their runs, so they come first."""
    items.sort(key=lambda item: item.path.name != "test_course.py")


def pytest_collection_finish():
    """All is imported by now, and the garbage collector need not walk through it again."""
    gc.freeze()
