"""Sparse linear algebra for many systems at once, one in each SIMD lane. Knows nothing of fluids."""
