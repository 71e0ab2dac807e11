"""Finds faulty channels, and mends them around a method."""
