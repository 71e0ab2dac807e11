"""Dry speech and music."""
