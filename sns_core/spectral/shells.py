"""Sums over shells of wave numbers, on the torus."""

import numpy as np
from scipy import sparse

from ..arrays import Array


def in_shells(energies: Array, waves: Array, highest: int) -> Array:
    """(..., shell) up to `highest`, from energies (..., j, i) of the wave numbers `waves`."""
    shells = np.rint(np.hypot(waves[:, None], waves)).astype(int).ravel()
    counted = np.flatnonzero(shells <= highest)
    ones = np.ones(len(counted), energies.dtype)
    belongs = sparse.csr_array((ones, (counted, shells[counted])), (len(shells), highest + 1))
    sums = energies.reshape(-1, len(shells)) @ belongs
    return sums.reshape(*energies.shape[:-2], highest + 1)


def flux_through_shells(velocity: Array, most: int, highest: int) -> Array:
    """(..., shell): the energy that advection hands in unit time past each shell's outer edge.

    The velocity (..., component, y, x) is on a regular grid without a repeated edge. Only its waves
    up to `most` along each axis count, and the grid must have over three times as many points.
    """
    count = velocity.shape[-1]
    waves = np.fft.fftfreq(count, 1 / count)
    kx, ky = 2j * np.pi * waves, 2j * np.pi * waves[:, None]  # the factors of ∂/∂x and ∂/∂y
    is_kept = (abs(waves) <= most) & (abs(waves[:, None]) <= most)
    u, v = np.moveaxis(np.fft.fft2(velocity, norm="forward") * is_kept, -3, 0)
    omega = kx * v - ky * u
    psi = omega / np.maximum(abs(kx) ** 2 + abs(ky) ** 2, 1)
    # The mean flow only shifts the waves, and so is left out. With u = curl ψ, a wave of ψ gains
    # energy at the rate −Re(ψ* (u·∇ω)).
    fields = np.stack([ky * psi, -kx * psi, kx * omega, ky * omega])
    u, v, along_x, along_y = np.fft.ifft2(fields, norm="forward").real
    losses = (psi.conj() * np.fft.fft2(u * along_x + v * along_y, norm="forward")).real
    return in_shells(losses, waves, highest).cumsum(axis=-1)
