"""The settings whose meaning or default depends on the discretisation."""

import pytest
from helpers import same_values, small

from sns_core import Experiment, ResultWarning, convergence, run
from sns_core.ensemble.work import RunWork
from sns_core.settings.formats import read_toml, to_query, to_toml

SMALL = small(scheme="spectral", modes=14, cells=12, amplitude=50)


def test_a_setting_of_the_other_kind_of_scheme_is_not_passed_over_in_silence():
    with pytest.raises(ValueError, match="does not refine spectral: list modes"):
        convergence("deterministic", scheme="spectral", cells=[4, 8])
    with pytest.raises(ValueError, match="does not refine chorin: list cells"):
        convergence("deterministic", scheme="chorin", modes=[4, 8])
    with pytest.warns(ResultWarning, match="modes=32 has no effect"):
        run(small(modes=32))
    assert RunWork(small(modes=32)).key() == RunWork(small()).key()
    assert RunWork(SMALL.replace(modes=16)).key() != RunWork(SMALL).key()


def test_the_default_tolerance_follows_the_scheme_through_files_and_links(tmp_path):
    assert (Experiment().tolerance, Experiment().replace(scheme="spectral").tolerance) == (
        1e-6,
        5e-3,
    )
    assert Experiment(scheme="spectral", problem="additive_general").tolerance == 1e-6
    for e in (SMALL, SMALL.replace(tolerance=1e-6)):
        (tmp_path / "s.toml").write_text(to_toml(e))
        assert same_values(
            Experiment(**to_query(e)), Experiment(**read_toml(tmp_path / "s.toml")), e
        )
