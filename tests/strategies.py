"""Hypothesis's strategies for experiments."""

from hypothesis import assume, settings
from hypothesis import strategies as st

from sns_core import Experiment
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES

positive, unit = st.floats(1e-9, 1e6), st.floats(0, 1)
OPTIONAL = {
    "equation": st.sampled_from(["stokes", "navier_stokes"]),
    "noise": st.sampled_from(["none", "additive", "multiplicative", "transport"]),
    "calculus": st.sampled_from(["ito", "stratonovich"]),
    "pattern": st.sampled_from(["lattice", "waves"]),
    "wavenumbers": st.tuples(st.floats(0.5, 1), st.floats(1, 2)),
    "slope": st.floats(-100, 100),
    "correlation_time": st.floats(0, 1e12),
    "drag": st.floats(0, 1e6),
    # Most schemes refuse any other value, and too many refusals would stop Hypothesis.
    "hyperviscosity": st.sampled_from([0, 0, 0, 1e-7]),
    "nudge": st.floats(-1e6, 1e6),
    "scale": st.integers(0, 2),
    "amplitude": st.floats(0, 1e6),
    "viscosity": positive,
    "scheme": st.sampled_from(sorted(SCHEMES.built_in)),
    "cells": st.integers(6, 12),
    "end_time": positive,
    "steps": st.integers(1, 5000),
    "initial_scale": st.integers(0, 2),
    "samples": st.integers(1, 5000),
    "seed": st.integers(0, 2**100),
    "snapshots": st.integers(2, 200),
    "probes": st.lists(st.tuples(unit, unit), min_size=1, max_size=3),
    "tolerance": st.floats(1e-13, 1e-2),
    "pressure_exponent": st.floats(1e-3, 1),
    "noise_strength": st.floats(-5, 5),
    "transport_direction": st.tuples(st.floats(-5, 5), st.floats(-5, 5)),
    "regularity": st.floats(0, 5),
    "truncation": st.integers(1, 4),
}
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)


@st.composite
def experiments(draw, problems=tuple(PROBLEMS)):
    problem = PROBLEMS[draw(st.sampled_from(problems))]
    chosen = draw(st.fixed_dictionaries({}, optional=OPTIONAL))
    try:
        return Experiment(
            problem=problem.name, **{k: v for k, v in chosen.items() if k not in problem.fixed}
        )
    except ValueError:
        assume(False)
