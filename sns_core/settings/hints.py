"""Advice for those who call a setting by another name that is usual in the field."""

from ..registry import plain_name

# Each piece of advice, and the names that get it.
_WORDS = {
    "use viscosity, which is 1/Re": "re reynolds reynolds_number",
    "use viscosity, with the same value": "nu mu ν μ visc kinematic_viscosity",
    "use steps, which is end_time/dt": "dt tau τ δt delta_t time_step timestep step_size",
    "use end_time, with the same value": "t t_end tend t_max tmax t_final tf final_time duration",
    "use cells or modes for the resolution, steps for time steps, or samples for paths": "n",
    "use cells for the elements, or modes for the spectral scheme": "nx ny mesh grid resolution",
    "use cells, which is 1/h": "h dx δx mesh_size",
    "use steps, with the same value": "nt n_t n_steps nsteps num_steps time_steps timesteps",
    "use samples, with the same value": (
        "m paths n_paths npaths n_samples nsamples num_samples realisations realizations"
    ),
    "use amplitude for the lattice, or noise_strength for a benchmark": "sigma σ lambda λ strength",
    "use tolerance, with the same value": "tol rtol",
    "use boundary, which is walls or periodic": "periodic torus bc boundary_condition domain",
    "use epsilon, with the same value": "eps ε",
    "use scheme": "method integrator solver",
    "use pressure_exponent for γ, or transport_direction for Γ": "gamma γ",
    "use seed, with the same value": "random_seed random_state rng",
    "use problem for the flow, or equation for Stokes or Navier-Stokes": "model case flow",
    "use drag, with the same value": "friction damping alpha α ekman",
    "use correlation_time, with the same value": "theta θ tau_c memory colour color",
    "use observables=['budget'], or name there what else to record": "budget record diagnostics",
    "use power, with engine=firedrake": "p power_law flow_index rheology",
    "use regularisation, with the same value": "delta δ",
    "use wavenumbers, with pattern=waves": "k kf k_f band wave_numbers wavenumber",
    "the lid's speed is 1: give another as register_problem(walls=...)": (
        "speed lid lid_speed velocity u walls"
    ),
    "a flow's own fields are register_problem's start= and forcing=, and run has start=": (
        "start initial initial_value initial_state initial_condition initial_velocity u0 forcing "
        "force f source gravity"
    ),
    "the domain is the unit square, and the density is 1": (
        "l length lx ly width height size dimension density rho ρ"
    ),
    "use amplitude for the noise's strength, or scale for the size of its vortices": (
        "noise_scale noise_level noise_amplitude intensity variance"
    ),
}
_HINTS = {word: remedy for remedy, words in _WORDS.items() for word in words.split()}


def hint(word: str) -> str | None:
    """Which setting to use in place of this name, or None if the name is not a usual one."""
    return _HINTS.get(plain_name(word))
