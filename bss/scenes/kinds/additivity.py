"""Whether a recorded mixture is the sum of its true images. If it is not, even a perfect separation scores poorly."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from bss.base.arrays import TINY, Array

OTHER_LEVEL = "the mixture has another level than its sources"
SHIFTED = "the mixture is not aligned with its sources"
NO_SUM = "the sources do not add up to the mixture"

# Limits to the power of what remains of the mixture without its sources, as a share of the mixture's.
_NEGLIGIBLE = 1e-4  # -40 dB, as from rounding or dither.
_MOST_FLUCTUATING = 0.01  # -20 dB. What comes and goes is rather a source than noise.
_MOST_STEADY = 0.2  # -7 dB, which is noise at an SNR of 6 dB.

_EXPLAINED_BY_GAINS = 0.2  # Of that remainder. Gains fitted to unrelated noise explain far less.
_EXPLAINED_BY_SHIFT = 0.5  # Of what the best gain leaves.
_EXCERPT = 1 << 17  # Samples in which a shift is looked for.
_FRAME_SECONDS, _BAND_HZ = 0.1, 200  # Their product is large enough for noise to keep its level from frame to frame.
_STEADY_RANGE_DB = 8  # Between a band's loud and quiet frames. White noise has under 3 dB.


@dataclass(frozen=True)
class Mismatch:
    """`cause` is the same for many scenes, and goes into their scores. `advice` has the figures of this one."""

    cause: str
    advice: str


def mismatch(mixture: Array, images: Array, fs: int, has_noise: bool) -> Mismatch | None:
    """Mixture: (samples, channels). Images: (sources, samples, channels). With `has_noise`, any amount may remain."""
    remainder = mixture - images.sum(0)
    power = np.vdot(remainder, remainder)
    share = power / (np.vdot(mixture, mixture) + TINY)
    if share < _NEGLIGIBLE:
        return None
    if lag := _shift(mixture, images):
        shift = f"{abs(lag)} sample{'s' * (abs(lag) > 1)} {'late' if lag > 0 else 'early'}"
        return Mismatch(SHIFTED, f"It is {shift}. Align all files alike.")
    flat = images.reshape(len(images), -1)
    correlations = flat @ remainder.ravel()
    excess_gains = np.linalg.lstsq(flat @ flat.T, correlations, rcond=None)[0]
    if excess_gains @ correlations > _EXPLAINED_BY_GAINS * power:
        gains = ", ".join(f"{1 + excess:.2f}" for excess in excess_gains)
        return Mismatch(OTHER_LEVEL, f"It holds them with gains of {gains}. Scale and align all files alike.")
    if has_noise or share < (_MOST_STEADY if _is_steady(remainder, fs) else _MOST_FLUCTUATING):
        return None
    advice = "Add any missing source's file or, if that is noise, `noise: unscored` to the card."
    return Mismatch(NO_SUM, f"What remains without them has {10 * np.log10(share):.0f} dB of its power. {advice}")


def _shift(mixture: Array, images: Array) -> int:
    """The samples by which the mixture is late, or 0. A small shift would otherwise pass for a lower level."""
    start = max(0, min(int(np.abs(mixture).max(1).argmax()) - _EXCERPT // 2, len(mixture) - _EXCERPT))
    mixed, total = mixture[start : start + _EXCERPT].astype(float), images[:, start : start + _EXCERPT].sum(0, float)
    size = fft.next_fast_len(2 * len(mixed), real=True)
    cross = np.sum(fft.rfft(mixed, size, axis=0) * fft.rfft(total, size, axis=0).conj(), axis=1)
    unexplained = 1 - fft.irfft(cross, size) ** 2 / (np.vdot(mixed, mixed) * np.vdot(total, total) + TINY)
    lag = int(np.argmin(unexplained))
    if unexplained[lag] > (1 - _EXPLAINED_BY_SHIFT) * unexplained[0]:
        return 0
    return lag if lag < size // 2 else lag - size


def _is_steady(signal: Array, fs: int) -> bool:
    """Band by band, because an instrument may hold its level while its notes change."""
    frames = max(round(len(signal) / fs / _FRAME_SECONDS), 1)
    framed = signal[: len(signal) // frames * frames].reshape(frames, -1, signal.shape[1])
    spectra = np.sum(np.abs(np.fft.rfft(framed, axis=1)) ** 2, axis=2)
    bands = np.add.reduceat(spectra, np.arange(0, spectra.shape[1], round(_BAND_HZ * _FRAME_SECONDS)), axis=1) + TINY
    quiet, loud = np.percentile(bands, [10, 90], axis=0)
    return bool(np.average(10 * np.log10(loud / quiet), weights=bands.sum(0)) < _STEADY_RANGE_DB)
