"""Time-frequency representations."""
