"""Spatial models: each owns the covariances R_j(f) and their update."""
