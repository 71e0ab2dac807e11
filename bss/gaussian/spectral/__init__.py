"""Spectral models: each owns the variances v_j(n, f) and their update."""
