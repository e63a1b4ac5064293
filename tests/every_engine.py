import pytest

SPECTRAL = {"scheme": "spectral", "modes": 16, "tolerance": 1e-6}
on_every_engine = pytest.mark.parametrize(
    "engine",
    [
        pytest.param({}, id="native"),
        pytest.param(SPECTRAL, id="spectral"),
        pytest.param({"engine": "firedrake"}, id="firedrake", marks=pytest.mark.firedrake),
    ],
)
