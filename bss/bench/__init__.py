"""Experiments: their cards, jobs, statistics and claims."""
