"""The five schemes in UFL. Each builds its solvers once, and `advance` takes one step."""

from typing import Any

from firedrake import Function, TestFunction, TestFunctions, div, grad, inner, split

from .forms import Setting, dx


class Coupled:
    """(u − uⁿ, v) + drift(u; v) − τ(p, div v) = N(w; v) and (div u, q) = 0."""

    implicit_advection = True

    def drift(self, s: Setting, old: Any, u: Any, v: Any) -> Any:
        """τμ(∇a, ∇v) + τc."""
        raise NotImplementedError

    def __init__(self, s: Setting) -> None:
        self.s, self.state = s, Function(s.W)
        (u, p), (v, q), old = split(self.state), TestFunctions(s.W), s.u
        form = (
            inner(u - old, v) * dx
            + self.drift(s, old, u, v)
            - s.noise((old + u) / 2, v)
            + s.incompressible(u, s.tau * p, v, s.tau * q)
        )
        nonlinear = s.nonlinear_noise or (s.advects and self.implicit_advection)
        self.solve = s.solver(form, self.state, nonlinear)

    def start(self, midway: bool) -> None:
        """Begin a new path from `s.u`, or go on from there."""
        self.state.assign(0)

    def advance(self) -> None:
        """Take `s.u` and `s.p` to the next time."""
        s, (u, p) = self.s, self.state.subfunctions
        u.assign(s.u + s.G if s.experiment.noise == "additive" else s.u)
        self.solve()
        s.u.assign(u)
        s.p.assign(p)


class CrankNicolson(Coupled):
    def drift(self, s: Setting, old: Any, u: Any, v: Any) -> Any:
        m = (old + u) / 2
        return s.viscous(m, v) + s.advection(m, m, v)


class ModifiedCrankNicolson(Coupled):
    def drift(self, s: Setting, old: Any, u: Any, v: Any) -> Any:
        m = (old + u) / 2
        return s.viscous(u, v) + s.advection(m, m, v)


class ImplicitEuler(Coupled):
    implicit_advection = False

    def drift(self, s: Setting, old: Any, u: Any, v: Any) -> Any:
        return s.viscous(u, v) + s.advection(old, u, v)


class Chorin:
    """Reports the artificial velocity ũ in `s.u`, and carries the projected one."""

    def noise(self, artificial: Any, v: Any) -> tuple[Any, bool]:
        """The noise term of the first solve, and whether it is nonlinear."""
        return self.s.noise((self.old + artificial) / 2, v), self.s.nonlinear_noise

    def __init__(self, s: Setting) -> None:
        self.s, self.old, self.artificial = s, Function(s.V), Function(s.V)
        old, u, v, q = self.old, self.artificial, TestFunction(s.V), TestFunction(s.Q)
        noise, nonlinear = self.noise(u, v)
        momentum = inner(u - old, v) * dx + s.viscous(u, v) + s.advection(old, u, v) - noise
        poisson = (s.tau * inner(grad(s.p), grad(q)) + div(u) * q) * dx
        projection = (inner(old - u, v) - s.tau * s.p * div(v)) * dx
        self.solves = (
            s.solver(momentum, u, nonlinear),
            s.solver(poisson, s.p, nonlinear=False, constant=True),
            s.solver(projection, old, nonlinear=False, constant=True),
        )

    def start(self, midway: bool) -> None:
        """Begin a new path from `s.u`, or go on from there, where it is a ũ to be projected."""
        self.old.assign(self.s.u)
        self.artificial.assign(self.s.u)
        for solve in self.solves[1:] * midway:
            solve()

    def advance(self) -> None:
        """Take `s.u` and `s.p` to the next time."""
        self.artificial.assign(self.old)
        for solve in self.solves:
            solve()
        self.s.u.assign(self.artificial)


class CorrectedChorin(Chorin):
    """Chorin's steps on what is left of the noise without its gradient part ∇r."""

    def noise(self, artificial: Any, v: Any) -> tuple[Any, bool]:
        s, old = self.s, self.old
        if s.explicit_noise:
            self.part = self.r = r = Function(s.Q)
            rest = s.noise_field(None) - grad(r)
            form = inner(rest, grad(TestFunction(s.Q))) * dx
            self.separate = s.solver(-form, r, nonlinear=False, constant=True)
        else:
            self.part = Function(s.W)
            (u, r), (z, q) = split(self.part), TestFunctions(s.W)
            rest, self.r = u - old, self.part.subfunctions[1]
            form = inner(rest, z) * dx - s.noise((old + u) / 2, z) + s.incompressible(u, r, z, q)
            self.separate = s.solver(form, self.part, s.nonlinear_noise)
        return inner(rest, v) * dx, False

    def advance(self) -> None:
        self.part.assign(0)
        if not self.s.explicit_noise:
            self.part.subfunctions[0].assign(self.old)
        self.separate()
        super().advance()
        self.s.p.assign(self.s.p + self.r / self.s.tau)


SCHEMES: dict[str, Any] = {
    "crank_nicolson": CrankNicolson,
    "modified_crank_nicolson": ModifiedCrankNicolson,
    "implicit_euler": ImplicitEuler,
    "chorin": Chorin,
    "corrected_chorin": CorrectedChorin,
}
