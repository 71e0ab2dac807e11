"""Named separators: short recipes over the layers below."""
