"""The stepper's φ functions, and its pauses."""

import numpy as np
import pytest
from helpers import ignore_cautions

from sns_core import Experiment, run
from sns_core.spectral import batch
from sns_core.spectral.bases.legendre import legendre
from sns_core.spectral.stepper.runge_kutta import phi_functions

BASE = {"scheme": "spectral", "modes": 10, "scale": 0, "initial_scale": 0, "cells": 4, "steps": 3}


@pytest.mark.parametrize("z", [-1e-9, -0.3, -1, -1.001, -7, -900])
def test_the_phi_functions_are_their_integrals(z):
    s, weights = legendre.gauss(400)
    expected = [weights @ (np.exp(z * (1 - s)) * s**k) / [1, 1, 2, 6][k] for k in range(4)]
    np.testing.assert_allclose(phi_functions(z), expected, rtol=1e-10)


@ignore_cautions
@pytest.mark.parametrize("viscosity", [0.002, 1], ids=["explicit", "exponential"])
@pytest.mark.parametrize("noise", ["additive", "multiplicative", "transport"])
def test_pauses_of_the_kernel_change_no_digit(noise, viscosity, monkeypatch):
    e = Experiment(**BASE, noise=noise, viscosity=viscosity, end_time=1, samples=3)
    whole = run(e, cache=False)
    monkeypatch.setattr(batch, "_COST_OF_A_CALL", 1)
    assert run(e, cache=False).identical(whole)
