"""Every command refuses bad input in one line, before it computes anything."""

import os

import pytest

from sns_core.cli import execute


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run --viscosity -1", "viscosity='-1' is out of range"),
        ("run --viscosty 1", "--viscosity"),
        ("run absent.toml", "absent.toml cannot be read"),
        ("run --output absent/r.nc", "does not exist"),
        ("run --output r.csv", "use .nc or .pvd"),
        ("run --preset papr", "did you mean paper"),
        ("run --preset rough_pressure", "sns convergence additive_general"),
        ("run --cells 1000", "beyond the limit"),
        ("run --plugin absent.py", "not a file"),
        ("run --workers many", "workers='many'"),
        ("convergence additive_general --steps 8", "list several values"),
        ("convergence cavity --steps 8,16 --reference 20", "multiple of 16"),
        ("convergence", "Missing argument"),
        ("figures --format gif", "png, pdf or svg"),
        ("cache remove", "nothing is named"),
        ("cache remove abc", "fits 0 results"),
        ("cache limit lots", "not a size"),
        ("serve --max-cells many", "SNS_MAX_CELLS='many'"),
        ("serve --max-cells 1", "choose 2 or more"),
        ("serve --address 127.0.0.1:80", "is not an address of this machine"),
        ("walk", "No such command"),
    ],
)
def test_an_error_is_one_line_and_a_code(words, said, capsys, computed, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    assert execute(words.split()) == 2
    out, err = capsys.readouterr()
    assert not out and not computed
    assert err.startswith("error: ") and err.count("\n") == 1
    assert said in err
