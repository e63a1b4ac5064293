"""A file opens on the page, and nothing of it enters the cache."""

import json

import pytest
import xarray as xr
from helpers import DATA, ignore_cautions, same_values, small

from sns_app.computing.opened import offer
from sns_app.computing.request import allowed_work
from sns_app.computing.shared import COMPUTATIONS
from sns_app.computing.stored import stored_runs
from sns_core import Experiment, compare, extend, load, run, save
from sns_core.cli import execute
from sns_core.ensemble import job
from sns_core.storage import saved


def on_the_page(experiment):
    share = COMPUTATIONS.join(allowed_work(experiment, experiment.noise))
    assert share.job.wait(240) and not share.job.error
    COMPUTATIONS.leave(share)
    return share.job.dataset().compute()


@pytest.mark.parametrize("lazy", [False, True])
def test_an_edited_file_is_shown_as_it_is_and_served_to_no_run(
    lazy, cache, computed, tmp_path, monkeypatch
):
    honest = run(small(samples=20), cache=False)
    edited = honest.copy(deep=True)
    edited.velocity[:, -1] *= 2
    save(edited, tmp_path / "r.nc")
    if lazy:
        for module in (job, saved):
            monkeypatch.setattr(module, "LAZY_BYTES", 0)
    computed.clear()
    (offered,) = offer(load(tmp_path / "r.nc"), "r.nc")
    assert same_values(offered, small(samples=20))
    xr.testing.assert_identical(on_the_page(small(samples=20)), edited)
    assert not computed
    xr.testing.assert_equal(on_the_page(small(samples=24)).isel(sample=slice(20)), edited)
    assert computed == [range(20, 24)] and not cache.exists()
    xr.testing.assert_identical(run(small(samples=20)).compute(), honest)

    longer = small(samples=20, end_time=1, steps=16, extended_from=0.5)
    xr.testing.assert_identical(on_the_page(longer), extend(edited, 1, cache=False))
    xr.testing.assert_identical(run(longer).compute(), extend(honest, 1, cache=False))


@ignore_cautions
def test_a_released_file_opens_beyond_the_servers_limits(computed, monkeypatch):
    monkeypatch.setenv("SNS_MAX_STEPS", "1")
    released = load(DATA / "format_1" / "comparison.nc")
    for e in offer(released, "old.nc")[1:]:
        xr.testing.assert_equal(on_the_page(e), released.sel(noise=e.noise, drop=True))
    assert not computed


def test_one_noise_opens_as_that_noise():
    one = compare(small()).sel(noise="transport").isel(sample=slice(3))
    (offered,) = offer(one, "r.nc")
    assert same_values(offered, small(noise="transport", samples=3))


@pytest.mark.parametrize("as_released", [False, True])
def test_a_noise_that_has_lost_its_name_is_not_taken_for_another(
    as_released, tmp_path, capsys, cache
):
    one = compare(small(), cache=False).sel(noise="transport", drop=True)
    if as_released:
        del one.attrs["noises"]
    save(one, tmp_path / "r.nc")
    assert Experiment(**json.loads(one.attrs["settings"])).noise == "additive"
    assert execute(["serve", str(tmp_path / "r.nc"), "--port", "0"]) == 2
    assert ("path 0 is not one of" if as_released else "which noise") in capsys.readouterr().err
    assert not cache.exists()


@pytest.mark.parametrize(
    "cut", [{"sample": slice(1, None)}, {"snapshot": slice(3)}, {"probe": [0]}]
)
def test_a_part_of_a_run_is_left_to_python(cut):
    with pytest.raises(ValueError, match=r"only a part.*sns_core\.load"):
        offer(run(small()).isel(cut), "r.nc")


def test_a_run_that_had_a_start_is_not_taken_for_the_run_of_its_settings():
    restarted = run(small(seed=5), start=run(small(), cache=False))
    with pytest.raises(ValueError, match=r"it had a start.*sns_core\.load"):
        offer(restarted, "r.nc")
    assert not stored_runs()
