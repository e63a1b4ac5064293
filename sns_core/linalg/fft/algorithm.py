"""The FFT of real values, and the cosine and sine transforms of type II that follow from it."""

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from .recording import Program, Symbol, record

RADICES = 5, 4, 3, 2, 7  # the best first; the values of a larger one would not fit the registers


@dataclass(frozen=True)
class _Complex:
    """A complex number of two symbols."""

    real: Symbol
    imag: Symbol

    def __add__(self, other: "_Complex") -> "_Complex":
        return _Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "_Complex") -> "_Complex":
        return _Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, factor: complex) -> "_Complex":
        real = self.real * factor.real - self.imag * factor.imag
        return _Complex(real, self.real * factor.imag + self.imag * factor.real)

    def conjugate(self) -> "_Complex":
        return _Complex(self.real, self.imag * -1)


def _root(power: int, order: int) -> complex:
    """exp(−2πi power/order)."""
    return cmath.exp(-2j * math.pi * (power % order) / order)


def _butterfly(x: list[_Complex]) -> list[_Complex]:
    """The discrete Fourier transform of 2, of 4, or of an odd number of values."""
    n = len(x)
    if n == 2:
        return [x[0] + x[1], x[0] - x[1]]
    if n == 4:
        even, odd = _butterfly(x[::2]), _butterfly(x[1::2])
        return [even[0] + odd[0], even[1] - odd[1] * 1j, even[0] - odd[0], even[1] + odd[1] * 1j]

    # The values s and n − s have the same cosines and opposite sines, and so do the results.
    pairs = range(1, n // 2 + 1)
    sums, differences = {s: x[s] + x[-s] for s in pairs}, {s: x[s] - x[-s] for s in pairs}
    results = [sum(sums.values(), x[0])] * n
    for k in pairs:
        cosines, sines = x[0], x[0] * 0
        for s in pairs:
            cosines += sums[s] * _root(s * k, n).real
            sines += differences[s] * _root(s * k, n).imag
        results[k], results[-k] = cosines + sines * 1j, cosines - sines * 1j
    return results


def _real_fft(x: list[Symbol]) -> Iterator[tuple[int, _Complex]]:
    """(k, Σ xₙ exp(−2πi nk/N)) for each k < N, in the order in which they are finished.

    It joins the transforms of `radix` parts of x. The results k and N − k are conjugate, so only
    half of the butterflies are needed.
    """
    n = len(x)
    if n == 1:
        yield 0, _Complex(x[0], x[0] * 0)
        return
    radix = next((radix for radix in RADICES if n % radix == 0), n)
    length = n // radix
    # Part s begins at s · shift. With coprime factors, Good's shift needs no twiddle factors.
    is_coprime = math.gcd(radix, length) == 1
    shift = length if is_coprime else 1
    parts = [
        dict(_real_fft([x[(s * shift + j * radix) % n] for j in range(length)]))
        for s in range(radix)
    ]

    finished = set()
    for first in range(length // 2 + 1):
        values = [part[first] for part in parts]
        if not is_coprime:
            values = [value * _root(s * first, n) for s, value in enumerate(values)]
        results = _butterfly(values)
        for q, k in enumerate(range(first, n, length)):
            result = results[k % radix if is_coprime else q]
            for number, value in (k, result), (-k % n, result.conjugate()):
                if number not in finished:
                    finished.add(number)
                    yield number, value


def fast_length(least: int) -> int:
    """The first length from `least` on that is a product of `RADICES`, with a 4 among them."""
    for length in itertools.count(4 * math.ceil(least / 4), 4):
        rest = length
        for radix in RADICES:
            while rest % radix == 0:
                rest //= radix
        if rest == 1:
            break
    return length


def fourier_transform(points: int, waves: int) -> Program:
    """From xₙ at N `points` to Σ xₙ cos(2πkn/N) for each k < `waves`, and then those with sines."""

    def transform(x: list[Symbol]) -> list[Symbol]:
        sums = dict(_real_fft(x))
        return [sums[k].real for k in range(waves)] + [sums[k].imag * -1 for k in range(waves)]

    return record(transform, points)


def cosine_or_sine_transform(points: int, waves: int, is_sine: bool) -> Program:
    """From xₙ at N `points` to Σ xₙ cos(πk(n + ½)/N), or the same with sines, for each k < `waves`.

    By Makhoul's method: with the even n first and the odd n in reverse, the angles are those of a
    Fourier transform, but for a shift of πk/2N.
    """

    def transform(x: list[Symbol]) -> list[Symbol]:
        reversed_odd = [value * (-1 if is_sine else 1) for value in reversed(x[1::2])]
        sums = {}
        for k, value in _real_fft(x[::2] + reversed_odd):
            if k < waves:
                turn = _root(k, 4 * points) * (1j if is_sine else 1)
                sums[k] = value.real * turn.real - value.imag * turn.imag
        return [sums[k] for k in range(waves)]

    return record(transform, points)
