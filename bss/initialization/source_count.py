"""Chooses between the two ways of counting sources: by classes of frames, or for a panned mix on a grid of gains."""

from bss.base.arrays import Array
from bss.clustering.counting import count_frame_classes, count_on_grid
from bss.initialization.directions import direction_evidence, estimate_directions, with_reverberation
from bss.transforms.stft import Stft


def count_sources(mixture: Array, fs: int, spacing: float | None) -> int:
    """In a (samples, channels) mixture. A `spacing`, in metres, rules out panning."""
    count = count_frame_classes(mixture, fs)
    if count is None:
        return 1
    if spacing is None and mixture.shape[1] == 2 and _panned(mixture / mixture.std(0, dtype=float), fs, count):
        return count_on_grid(*direction_evidence(mixture, fs, None))
    return count


def _panned(mixture: Array, fs: int, sources: int) -> bool:
    """Give it channels of equal power: a much weaker one would make any recording look panned."""
    directions = estimate_directions(mixture, fs, sources, None)
    if directions.spacings is not None:
        return False
    stft = Stft.lasting(0.128, fs)
    return with_reverberation(directions, stft.analyse(mixture), stft.frequencies, False).is_panned
