"""The stream-function Galerkin method. With u = curl ψ, for every φ of the same basis,

    d/dt (u, curl φ) + (Lu, curl φ) + ((u·∇)u, curl φ) = (f, curl φ) + N(w; curl φ)/τ

on each step, where L is the linear part, w = u for Stratonovich noise and w = uⁿ for Itô noise.
That is the equation on the Brownian path joined by straight lines, and it is solved with as many
substeps as it needs.
"""

from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..discretisations.modes import Modes
from ..linear_part import LinearPart
from ..spectral import pointwise
from ..spectral.bases.basis import Basis
from ..spectral.batch import GalerkinSystem
from ..spectral.plan import RatePlan
from ..spectral.stepper.arguments import Control
from ..spectral.terms import SpectralTerm
from ..spectral.waves import WaveLayers
from ..spectral.workload import STABLE, Workload
from .base import Known, Scheme

SINGLE_PRECISION = 1e-5  # the least tolerance that float32 serves
MOST_SUBSTEPS = 1e7  # a step that is expected to take more is refused: they are minutes of a core
MOST_TRIES = 10 * MOST_SUBSTEPS  # in one step, however long it is. A path then fails


class Spectral(Scheme):
    """Its step is a `system` of ordinary differential equations, which the kernel integrates."""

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
    forcing_latex = "f"
    discretisation = Modes
    resumes = True
    is_coupled = False
    known: ClassVar[dict[str, Known]] = {
        "none": Known("exact", remark="its substeps keep within the tolerance"),
        "solenoidal": Known("observed", 1),
        "additive": Known("observed", 1),
        "ito": Known("observed", 0.5),
        "stratonovich": Known("observed", 1, "for vortices that do not overlap"),
        "transport": Known("observed", 0.5),
        "single_transport": Known("exact", remark="a shift depends on W alone, not on its way"),
    }

    @staticmethod
    def system(
        basis: Basis,
        linear: LinearPart,
        noise: SpectralTerm,
        *,
        advects: bool,
        forced: bool,
        lid: float,
        tau: float,
        tolerance: float,
        expected: Workload,
        probes: Array,
        waves: WaveLayers | None = None,
        takes_work: bool = False,
    ) -> GalerkinSystem:
        """The equations above, with the precision and the kind of substep that suit them."""
        product = noise.product
        if product is None:
            product = pointwise.PLAIN if advects else pointwise.LINEAR
        dtype = np.float32 if tolerance >= SINGLE_PRECISION else np.float64

        # Without products, the exponential substep is exact and nearly free.
        exponential = expected.stiff or product == pointwise.LINEAR
        if exponential:
            tolerance /= 4  # its estimate of the error can miss a layer in time
            longest = np.inf
        else:
            longest = STABLE / ((linear.decay(basis.fastest) + noise.relaxation) * tau)
        control = Control(
            tau=tau,
            advects=float(advects),
            tolerance=tolerance,
            rounding=float(2 * np.finfo(dtype).eps),
            least_squared_norm=lid**2 * basis.least_squared_norm,
            longest=longest,
            most_tries=float(min(expected.most, MOST_TRIES)),
            forced=float(forced),
            for_pressure=1.0,
        )
        plan = RatePlan(
            basis,
            product,
            linear,
            lid,
            exponential,
            dtype,
            noise.relaxation,
            noise.force,
            takes_work,
        )
        return GalerkinSystem(plan, control, noise.fields, probes, noise.has_steady_field, waves)
