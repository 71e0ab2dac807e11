"""The public functions that take a recording."""
