"""`sns convergence`."""

from sns_core import load
from sns_core.cli import execute


def test_convergence_prints_errors_orders_and_floors(capsys):
    words = "convergence additive_general --scheme Chorin --steps 4,8,16 --cells 8 --end-time 1/16"
    assert execute([*words.split(), "-o", "s.nc"]) == 0
    out, study = capsys.readouterr().out, load("s.nc")
    assert f"{float(study.error[0, 0]):.2e}" in out
    assert f"{float(study.order[0]):.2f} (" in out
    assert "error floor" in out
