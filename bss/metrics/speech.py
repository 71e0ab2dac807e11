"""STOI and PESQ, through the optional packages pystoi and pesq. Signals are (sources, samples), in matching order."""

import warnings
from collections.abc import Iterator

import numpy as np
import soxr

from bss.base.arrays import Array
from bss.metrics.blocks import Sources
from bss.metrics.pesq_parts import combined, parts_of
from bss.metrics.single_channel import unit_energy

LOWEST_STOI = 0.0
LOWEST_PESQ = 1.0

_STOI_SECONDS = 0.384  # The span over which STOI correlates envelopes.
_NARROW_BAND, _WIDE_BAND = 8000, 16000


def stoi_scores(references: Sources, estimates: Sources, fs: int) -> Array:
    """NaN where the reference has too little sound."""
    return np.array([_stoi(true, estimate, fs) for true, estimate in _levelled(references, estimates)])


def pesq_scores(references: Sources, estimates: Sources, fs: int) -> Array:
    """Wide-band from 16 kHz up, and narrow-band below. NaN where PESQ finds no utterance in the reference."""
    rate = _WIDE_BAND if fs >= _WIDE_BAND else _NARROW_BAND
    scores = []
    for pair in _levelled(references, estimates):
        signals = np.stack(pair, 1)
        signals = signals if fs == rate else soxr.resample(signals, fs, rate)
        parts, weights = zip(*parts_of(signals[:, 0], rate), strict=True)
        values = np.array([_pesq(signals[part, 0], signals[part, 1], rate) for part in parts])
        scores.append(combined(values, np.array(weights), wide_band=rate == _WIDE_BAND))
    return np.array(scores)


def _levelled(references: Sources, estimates: Sources) -> Iterator[tuple[Array, Array]]:
    """Pairs of equal level and polarity, since both packages lose a signal that is far weaker than the other."""
    for pair in zip(references, estimates, strict=True):
        true, estimate = unit_energy(pair)[:]
        yield true, -estimate if true @ estimate < 0 else estimate


def _stoi(true: Array, estimate: Array, fs: int) -> float:
    from pystoi import stoi

    if len(true) < _STOI_SECONDS * fs or not true.any():
        return np.nan
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Not enough STFT frames")  # pystoi would go on to return 1e-5.
        try:
            value = float(stoi(true, estimate, fs))
        except RuntimeWarning:
            return np.nan
    return value if estimate.any() else LOWEST_STOI


def _pesq(true: Array, estimate: Array, rate: int) -> float:
    from pesq import PesqError, pesq

    def attempt(degraded: Array) -> float:
        if not (true.any() and degraded.any()):
            return np.nan
        mode = "wb" if rate == _WIDE_BAND else "nb"
        value = float(pesq(rate, true, degraded, mode, on_error=PesqError.RETURN_VALUES))
        return value if value > 0 else np.nan  # Errors are negative.

    value = attempt(estimate)
    if np.isnan(value) and not np.isnan(attempt(true)):  # The estimate is at fault, so it must stay in the mean.
        return LOWEST_PESQ
    return value
