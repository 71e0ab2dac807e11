"""Open recordings, fetched into the user's cache."""
