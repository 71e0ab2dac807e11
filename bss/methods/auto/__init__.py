"""The stages of `auto` and `learned`."""
