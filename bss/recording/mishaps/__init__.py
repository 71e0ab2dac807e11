"""Things that go wrong in mid-recording. docs/mishaps.md lists what is found, and what is done about it."""
