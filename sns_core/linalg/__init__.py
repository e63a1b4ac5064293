"""Sparse linear algebra for many systems at once, one to a SIMD lane. Knows nothing of fluids."""
