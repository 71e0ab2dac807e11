"""Reading, checking and writing audio."""
