"""From dataset cards to scenes."""
