"""File names as text. Python reads bytes of a name that are not UTF-8 as characters that no text file can hold."""

import re


def legible(name: str) -> str:
    """Writes each such byte as a URL does, so a Latin-1 "café" becomes "caf%E9"."""
    return re.sub("[\udc80-\udcff]", lambda found: f"%{ord(found[0]) - 0xDC00:02X}", name)
