"""Simulated and measured rooms, and their noise."""
