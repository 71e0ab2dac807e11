"""The everyday suite: the devices that most people record with, and their mishaps. See docs/everyday.md."""
