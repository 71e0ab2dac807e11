"""The papers' statements, set against our measurements."""
