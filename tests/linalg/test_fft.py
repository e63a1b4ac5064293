"""The compiled cosine and sine transforms, against the sums that define them."""

import ctypes

import numpy as np
import pytest

from sns_core.linalg.fft.algorithm import cosine_or_sine_transform, fast_length, fourier_transform
from sns_core.linalg.fft.machine_code import Layout, Routine, Strides
from sns_core.linalg.fft.recording import transposed
from sns_core.linalg.lanes import padded


def defined(points, waves, is_sine):
    turns = np.outer(np.arange(waves), 2 * np.arange(points) + 1) % (4 * points)  # exactly
    angles = np.pi * turns / (2 * points)
    return np.sin(angles) if is_sine else np.cos(angles)


def matrix_of(program):
    variables = list(np.eye(program.inputs))
    for first, factor, second in program.steps:
        variables.append(variables[first] + factor * variables[second])
    return np.array([variables[k] for k in program.outputs]) * np.c_[program.scales]


def call(program, out, source, factors, width, scales_inputs, adds=False):
    strides = (Strides(0, *(s // out.itemsize for s in array.strides)) for array in (out, source))
    routine = Routine(program, Layout(out.itemsize, width, 1, *strides, scales_inputs, adds))
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(routine.address)
    function(out.ctypes.data, source.ctypes.data, factors.ctypes.data)


@pytest.mark.parametrize("is_sine", [False, True])
def test_each_length_of_the_torus_gives_the_sums_and_their_transpose(is_sine):
    for points in sorted({fast_length(least) for least in range(13, 194)}):
        waves = 2 * (points - 1) // 3 + 1
        program, expected = (
            cosine_or_sine_transform(points, waves, is_sine),
            defined(points, waves, is_sine),
        )
        np.testing.assert_allclose(matrix_of(program), expected, rtol=0, atol=1e-12)
        backward = matrix_of(transposed(program)) * program.scales
        np.testing.assert_allclose(backward, expected.T, rtol=0, atol=1e-12)


def test_the_fourier_transform_is_numpys():
    for points in sorted({2 * fast_length(least) for least in range(13, 49)}):
        waves = (points - 1) // 3 + 1
        sums = np.fft.rfft(np.eye(points), axis=0)[:waves]
        program, expected = fourier_transform(points, waves), np.vstack([sums.real, -sums.imag])
        np.testing.assert_allclose(matrix_of(program), expected, rtol=0, atol=1e-12)
        backward = matrix_of(transposed(program)) * program.scales
        np.testing.assert_allclose(backward, expected.T, rtol=0, atol=1e-12)


def test_the_steps_grow_as_those_of_an_fft():
    for points in (20, 40, 80, 160):
        steps = cosine_or_sine_transform(points, 2 * points // 3, False).needed_steps()
        assert len(steps) < 1.25 * points * np.log2(points)


def test_a_fast_length_is_the_next_multiple_of_four_without_a_large_factor():
    assert [fast_length(n) for n in (19, 20, 25, 41, 73, 145, 193)] == [
        20,
        20,
        28,
        48,
        80,
        160,
        196,
    ]


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize(
    ("dtype", "width"), [("f4", 4), ("f4", 8), ("f4", 16), ("f8", 2), ("f8", 4), ("f8", 8)]
)
def test_the_machine_code_gives_the_sums_and_touches_nothing_else(dtype, width, is_transposed):
    points, waves, rng = 28, 17, np.random.default_rng(0)
    program, matrix = cosine_or_sine_transform(points, waves, True), defined(points, waves, True)
    strengths = rng.uniform(1, 2, (waves, 1))
    factors = (strengths[:, 0] * program.scales).astype(dtype)
    at_points, of_waves = rng.standard_normal((2, 40, 40)).astype(dtype)
    if is_transposed:
        of_waves = of_waves.T
    close = {"rtol": 0, "atol": 100 * np.finfo(dtype).eps}

    expected = of_waves.astype(float)
    expected[:waves, :width] = strengths * matrix @ at_points[:points, :width]
    if is_transposed:
        expected[waves : padded(waves, width), :width] = 0
    call(program, of_waves, at_points, factors, width, scales_inputs=False)
    np.testing.assert_allclose(of_waves, expected, **close)

    of_waves[:] = rng.standard_normal(of_waves.shape)
    expected = at_points.astype(float)
    expected[:points, :width] += (strengths * matrix).T @ of_waves[:waves, :width]
    call(transposed(program), at_points, of_waves, factors, width, scales_inputs=True, adds=True)
    np.testing.assert_allclose(at_points, expected, **close)
