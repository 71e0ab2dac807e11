"""Permutation alignment: puts the classes of every frequency in one order."""
