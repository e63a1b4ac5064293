"""The model from which transport noise is derived. Small scales η carry the flow:

    ∂u/∂t + ((u + η)·∇)u = μΔu − ∇p,
    dη + [((u + η)·∇)η − μΔη + ∇θ] dt = −ε⁻²(η dt + Σ g dβ).

ε = 0 stands for its limit: transport noise, and the drift r = −½ Σ P[(g·∇)g] that carries u too.
"""

import math

from .base import NoiseTerm

LEAST = 1e-4
LONGEST_STEP = 0.5  # of ε², the time for which η remembers


class TwoScale(NoiseTerm):
    name, label, gist, colour = "two_scale", "Two-scale", "small eddies", "#56B4E9"
    latex = r"-(\eta\cdot\nabla)u\,\mathrm{d}t"
    latex += (
        "\n"
        r"\mathrm{d}\eta + [((u+\eta)\cdot\nabla)\eta - \mu\Delta\eta + \nabla\theta]\,\mathrm{d}t"
        "\n"
        r"\qquad = -\varepsilon^{-2}(\eta\,\mathrm{d}t + \sum_k g_k\,\mathrm{d}\beta_k)"
    )
    description = (
        "The noise drives small eddies η, which forget within the time ε² and carry the flow. "
        "As ε falls this becomes transport noise with a steady drift, and ε = 0 is that limit."
    )
    calculi = ("stratonovich",)
    parameters = ("epsilon",)
    carries = True

    def at(self, epsilon: float) -> NoiseTerm:
        if 0 < epsilon < LEAST:
            raise ValueError(
                f"epsilon={epsilon:g} is too small for any step to follow: choose at least "
                f"{LEAST:g}, or 0 for the limit"
            )
        if epsilon:
            noise = TwoScale()
            noise.carries, noise.relaxation = False, epsilon**-2
            return noise
        return _Limit()

    def objection(self, spectral: bool, advects: bool) -> str:
        if not spectral:
            return "has a second velocity, which the elements lack: set scheme=spectral"
        return (
            "has eddies that carry themselves, which the Stokes equations leave out: "
            "set equation=navier_stokes, or noise=transport"
        ) * (not advects)

    def caution(self, amplitude: float, tiles: int, end_time: float, steps: int) -> str:
        needed = end_time * self.relaxation / LONGEST_STEP
        return (
            f"The step {end_time / steps:.2g} is too long for epsilon, whose small eddies forget "
            f"within ε² = {1 / (self.relaxation or 1):.2g}. Their drift is then too weak, and the "
            f"limit does not show. Raise steps to {math.ceil(needed)}, lower end_time, or set "
            "epsilon to 0."
        ) * (steps < needed)


class _Limit(TwoScale):
    drifts = True
    latex = (
        r"\sum_k (g_k \cdot \nabla) u \circ \mathrm{d}\beta_k - (r\cdot\nabla)u\,\mathrm{d}t"
        "\n"
        r"r = -\frac{1}{2}\sum_k P[(g_k\cdot\nabla)g_k]"
    )
