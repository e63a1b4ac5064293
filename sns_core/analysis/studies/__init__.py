"""What runs many experiments: convergence studies, the resolution check and sweeps."""
