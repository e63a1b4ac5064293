"""What a visitor may ask a server to compute."""

import gc

import pytest
from helpers import small

from sns_app.computing import limits
from sns_app.computing.request import allowed_work
from sns_app.computing.shared import COMPUTATIONS
from sns_app.state.link import PageState
from sns_core import Experiment, run
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.costs import estimate
from sns_core.ensemble.job import Job
from sns_core.ensemble.work import RunWork
from sns_core.noise import NOISES
from sns_core.settings.presets import PRESETS
from sns_core.storage.cache import Entry, entries

SPECTRAL = Experiment(scheme="spectral")


def test_whoever_serves_sets_the_limits_but_stored_runs_open_anyway(monkeypatch):
    with pytest.raises(ValueError, match=r"cells=64 is beyond the limit of 32.*sns run"):
        limits.check(Experiment(cells=64))
    with pytest.raises(ValueError, match="lower snapshots"):
        limits.check(Experiment(cells=32, steps=4096, snapshots=4097))
    monkeypatch.setenv("SNS_MAX_SAMPLES", "2")
    with pytest.raises(ValueError, match="samples=4 is beyond the limit of 2"):
        limits.check(small())
    run(small())
    assert allowed_work(small(), "additive").samples == 4
    with pytest.raises(ValueError, match="samples=5 is beyond"):
        limits.check(small(samples=5))


def test_a_refusal_reads_no_descriptions_and_a_stored_run_excuses_no_huge_lattice(monkeypatch):
    still = small(noise="none", samples=1)
    run(still)
    monkeypatch.setenv("SNS_MAX_STEPS", "4")
    monkeypatch.delattr(Entry, "description")
    limits.check(still)
    with pytest.raises(ValueError, match="steps=8 is beyond"):
        limits.check(still.replace(viscosity=1))
    for check in (limits.check, limits.check_shown):
        with pytest.raises(ValueError, match="is beyond the limit"):
            check(still.replace(scale=2000))


@pytest.mark.parametrize(
    "changes",
    [
        {"cells": 32},
        {"modes": 62},
        {"cells": 32, "modes": 64, "steps": 4096, "scale": 7, "amplitude": 300, "viscosity": 0.1},
        {"cells": 32, "modes": 64, "problem": "vortex_lattice", "boundary": "periodic"},
        {"steps": 4096, "end_time": 160, "extended_from": 20},
    ],
)
def test_what_the_manual_allows_is_allowed_under_every_noise(changes):
    for noise in NOISES:
        limits.check(with_noise(SPECTRAL.replace(**changes), noise))


def test_thousands_of_waves_are_allowed_only_where_the_modes_are_waves():
    waves = SPECTRAL.replace(modes=64, pattern="waves", wavenumbers=(0, 32))
    for experiment in (waves, waves.replace(scheme="crank_nicolson", cells=32)):
        with pytest.raises(ValueError, match="3149 fields, above the limit of 1024"):
            limits.check(experiment)
    limits.check_live(waves.replace(problem="vortex_lattice", boundary="periodic"))
    limits.check(waves.replace(wavenumbers=(0, 18)))
    with pytest.raises(ValueError, match="of memory, above the limit of 500 MB"):
        limits.check_live(waves.replace(wavenumbers=(0, 18)))
    limits.check_live(SPECTRAL.replace(modes=64, scale=15, viscosity=0.1))


def test_raised_limits_allow_their_own_largest_run(monkeypatch):
    largest = {"cells": 128, "modes": 96, "steps": 2**14, "samples": 4096}
    for name, value in largest.items():
        monkeypatch.setenv(f"SNS_MAX_{name.upper()}", str(value))
    limits.check(Experiment(**largest, scale=31))
    limits.check(SPECTRAL.replace(**largest))


def test_every_preset_fits_one_page(monkeypatch):
    monkeypatch.setenv("SNS_MEMORY_LIMIT", "1.6GB")  # of a machine with 2 GB
    monkeypatch.setattr(limits, "_free_disk", lambda: 10e9)
    for name in PRESETS:
        state = PageState.of_preset(name)
        shown = [one for one in (state.experiment, state.view.pin) if one]
        assert limits.check_together(with_noise(e, n) for e in shown for n in state.view.noises)


def test_runs_that_fit_alone_may_be_too_large_together(monkeypatch):
    monkeypatch.setenv("SNS_MEMORY_LIMIT", "1.5GB")
    monkeypatch.setattr(limits, "usable_cores", lambda: 64)
    monkeypatch.setattr(limits, "_free_disk", lambda: 20e9)
    in_memory = [SPECTRAL.replace(samples=200, seed=seed) for seed in range(6)]
    alone, two = limits.check_together(in_memory[:1]), limits.check_together(in_memory[:2])
    assert 64 > alone > two >= 1
    with pytest.raises(ValueError, match=r"of memory, above the limit of 1\.24 GB: lower samples"):
        limits.check_together(in_memory)

    on_disk = [SPECTRAL.replace(samples=1024, seed=seed) for seed in range(9)]
    assert limits.check_together(on_disk[:8], side_by_side=False)
    with pytest.raises(ValueError, match="on disk, above the limit of 10 GB"):
        limits.check_together(on_disk, side_by_side=False)
    monkeypatch.setattr(limits, "_free_disk", lambda: 1e9)
    with pytest.raises(ValueError, match="the server has 1 GB free"):
        limits.check_together(on_disk[:1])


def test_a_comparison_must_fit_the_cache_unless_it_is_stored(monkeypatch):
    first, second, kept = (small(seed=seed) for seed in range(3))
    run(kept)
    assert Job(RunWork(first), for_dashboard=True).wait(60)
    monkeypatch.setenv("SNS_CACHE_LIMIT", str(int(1.5 * estimate(first).disk)))
    assert limits.check_together([kept, second])
    with pytest.raises(ValueError, match=r"on disk, above the limit.*raise SNS_CACHE_LIMIT"):
        limits.check_together([first, second])  # as when a visitor ticks one more noise
    monkeypatch.setenv("SNS_CACHE_LIMIT", "1kB")
    assert limits.check_together([first, kept])


def test_the_cache_is_within_its_limit_when_the_last_visitor_has_left(cache, monkeypatch):
    monkeypatch.setenv("SNS_CACHE_LIMIT", "1kB")
    first, second = (COMPUTATIONS.join(RunWork(small())) for _ in range(2))
    assert first.job.wait(60)
    COMPUTATIONS.leave(first)
    gc.collect()
    assert len(entries(cache)) == 1
    COMPUTATIONS.leave(second)
    assert entries(cache) == []


@pytest.mark.parametrize("changes", [{"cells": 32}, {"modes": 62}, {"modes": 64}])
def test_the_finest_spectral_runs_are_computed(changes):
    brief = SPECTRAL.replace(**changes, steps=2, end_time=0.01, samples=1)
    job = Job(allowed_work(brief, "additive"), cache=False)
    assert job.wait(120) and job.error is None
    assert job.dataset().energy[0, -1] > 0


def test_a_link_that_is_too_long_is_refused():
    limits.check_link(PageState.of_preset("two_scale").to_query())
    for query in ({"probes": "0,0;" * 5000}, dict.fromkeys(map(str, range(101)), "")):
        with pytest.raises(ValueError, match="above the limit"):
            limits.check_link(query)
