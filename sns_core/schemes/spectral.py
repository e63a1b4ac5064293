"""The stream-function Galerkin method. With u = curl ψ, for every φ of the same basis,

    d/dt (u, curl φ) + μ(∇u, ∇ curl φ) + ((u·∇)u, curl φ) = (f, curl φ) + N(w; curl φ)/τ

on each step, where w = u for Stratonovich noise and w = uⁿ for Itô noise. That is the equation on
the Brownian path joined by straight lines, and it is solved with as many substeps as it needs.

It has no `advance`: `engines.spectral` runs it.
"""

from typing import ClassVar

from .base import Known, Scheme


class Spectral(Scheme):
    name = "spectral"
    label = "Spectral"
    description = (
        "The stream function ψ is a sum of polynomials or waves, so the flow is exactly "
        "incompressible and needs no mesh."
        " Within a step the noise is held steady, and the flow is followed in short substeps."
    )
    latex = (
        r"\partial_t u + (u\cdot\nabla)u - \mu\Delta u + \nabla p = \Delta Z^n / \tau"
        "\n"
        r"u = (\partial_y\psi, -\partial_x\psi), \qquad \psi = \sum_{ij} c_{ij}\,b_i(x)\,b_j(y)"
    )
    resumes = True
    known: ClassVar[dict[str, Known]] = {
        "none": Known("exact", remark="its substeps keep within the tolerance"),
        "solenoidal": Known("observed", 1),
        "additive": Known("observed", 1),
        "ito": Known("observed", 0.5),
        "stratonovich": Known("observed", 1, "for vortices that do not overlap"),
        "transport": Known("observed", 0.5),
        "single_transport": Known("exact", remark="a shift depends on W alone, not on its way"),
    }
