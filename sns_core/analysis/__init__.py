"""Dataset in, Dataset out: statistics, stream functions, densities and convergence."""
