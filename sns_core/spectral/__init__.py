"""The stream-function Galerkin method: its basis, its kernels and its pressure."""
