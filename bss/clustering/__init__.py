"""Mixture models in which one source owns each bin or frame, and the counting that rests on them."""
