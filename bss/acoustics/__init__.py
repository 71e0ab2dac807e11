"""Geometry, and what room acoustics predicts from it."""
