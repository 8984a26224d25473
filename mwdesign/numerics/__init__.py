"""Numerical linear algebra and matrix polynomials, with no thought of wavelets."""
