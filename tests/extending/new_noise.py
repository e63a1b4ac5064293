"""A noise as a contributor would add it: additive noise of twice the strength."""

from sns_core.fem.forms import mass
from sns_core.noise.additive import Additive
from sns_core.spectral.terms import added


class Doubled(Additive):
    name, label, colour = "doubled", "Twice the push", "#56B4E9"

    def form(self, kick, w):
        return 2 * mass(kick.field)

    def ufl_force(self, s, w):
        return 2 * s.G

    def spectral(self, modes, fields, ito):
        return added(2 * fields)
