"""Whether a recording bears out the stated size of its array.

Two microphones are in phase up to a frequency that falls with their distance: in a diffuse field their coherence is
sinc(2 pi f d / c). Where they start to part therefore tells d, to within a small factor for sound from few directions.
Channels that never part, as for a panned source or one straight ahead, tell nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from bss.acoustics.geometry import SOUND_SPEED, Geometry
from bss.acoustics.units import METRES_IN, array_doubt
from bss.base.arrays import TINY, Array
from bss.base.errors import warn

_FRAME_SECONDS = 0.064
_MOST_FRAMES, _FEWEST_FRAMES = 96, 12
_MOST_PAIRS = 3
_BAND_EDGES = 90 * 2 ** (np.arange(20) / 3)  # Third octaves, up to 7 kHz.

# A band counts if it is this far above its quiet frames, or near the loudest band. Noise parts any two channels.
_ABOVE_PAUSES, _NEAR_LOUDEST, _FAINTEST = 50, 0.05, 1e-6

# The mismatch is one less the cosine of the phase difference, averaged by power.
_IN_PHASE, _PARTED, _INCOHERENT = 0.06, 0.15, 0.3
_PARTING_PHASE = 1.1  # 2 pi f d / c, where a diffuse field reaches _PARTED.
_WELL_BELOW = 2.5  # The mismatch grows with the square of the frequency, so this far below it is in phase.

# Talkers straight ahead make an array seem several times smaller. Inches, the least mistake, are a factor of 39.
_TOO_LARGE, _TOO_SMALL = 20, 6
SMALLEST_MISTAKEN = 0.75  # Metres. No array is under 1 cm, or 1 inch.
_LONGEST_DELAY = 0.01  # Seconds. More is an offset between recorders.
_CLEAR_PEAK = 10  # Over the median of the correlation.


@dataclass(frozen=True)
class _Pair:
    """Of the bands that count. `aligned` is the mismatch without `delay`, which is the strongest, or 0 if unclear."""

    frequencies: Array
    mismatch: Array
    aligned: Array
    delay: float
    is_one_path: bool


def warn_of_wrong_size(mixture: Array, fs: int, mic_spacing: float | None, geometry: Geometry | None = None) -> None:
    """Warns if the stated spacing, or the geometry, is implausible or at odds with the (samples, channels) mixture."""
    if doubt := size_doubt(mixture, fs, mic_spacing, geometry):
        warn(doubt)


def size_doubt(mixture: Array, fs: int, mic_spacing: float | None, geometry: Geometry | None = None) -> str | None:
    channels = mixture.shape[1]
    width = mic_spacing if geometry is None else float(geometry.spacings().max())
    if geometry is not None and mic_spacing and width and not 1 / _TOO_SMALL < mic_spacing / width < _TOO_SMALL:
        unit = f" Is the larger in {_unit_of(max(mic_spacing / width, width / mic_spacing))}?"
        return f"the spacing is given as {mic_spacing:g} m, but the geometry is {width:.3g} m wide.{unit} Give metres."
    if not width or channels < 2:
        return None
    if doubt := array_doubt(width):
        return doubt if geometry is None else None  # A geometry has said so itself.
    if geometry is None:
        chosen = np.unique(np.linspace(0, channels - 1, _MOST_PAIRS + 1).round().astype(int))
    else:
        end = int(np.argmax(geometry.spacings().max(1)))
        farthest = np.argsort(-geometry.spacings()[end])
        chosen = np.r_[end, farthest[farthest != end][:_MOST_PAIRS]]
    pairs = _pairs(mixture, fs, chosen)
    stated = f"the microphones are said to be up to {width:.3g} m apart, but the recording sounds like"
    if width >= SMALLEST_MISTAKEN and (heard := _heard_if_close(pairs)) and width > _TOO_LARGE * heard:
        return f"{stated} about {100 * heard:.0f} cm. Is that in {_unit_of(width / heard)}? Give metres."
    if pairs and (heard := float(np.median([_heard_if_far(pair, width) for pair in pairs]))) > _TOO_SMALL * width:
        return f"{stated} {heard:.2f} m or more. Were metres divided once too often, or are the channels out of step?"
    return None


def _unit_of(factor: float) -> str:
    """An array sounds smaller than it is more often than larger, so the true factor is rather below this one."""
    misses = {name: abs(np.log(factor * metres / 1.5)) for name, metres in METRES_IN.items()}
    nearest = sorted(misses, key=misses.__getitem__)
    return " or ".join(name for name in nearest if misses[name] < misses[nearest[0]] + 1)


def _heard_if_close(pairs: list[_Pair]) -> float | None:
    """The widest distance, if every pair is in phase at low frequencies."""
    if len(pairs) == 1 and pairs[0].is_one_path:  # A lone source nearly ahead of a wide pair gives the same.
        return None
    distances = [_distance(pair.frequencies, pair.mismatch) for pair in pairs]
    return None if None in distances else max((distance or 0 for distance in distances), default=None)


def _heard_if_far(pair: _Pair, width: float) -> float:
    """Without the strongest delay, which may be an offset between the channels and is mended as one."""
    if distance := _distance(pair.frequencies, pair.aligned):
        return distance
    must_agree = pair.aligned[pair.frequencies < SOUND_SPEED / (8 * width)]
    is_incoherent = len(must_agree) > 5 and np.quantile(must_agree, 0.25) > _INCOHERENT
    return SOUND_SPEED * abs(pair.delay) if is_incoherent and abs(pair.delay) < _LONGEST_DELAY else 0.0


def _distance(frequencies: Array, mismatch: Array) -> float | None:
    """From where the channels part. 0 if they never do, and None if they are not in phase to begin with."""
    parted = np.flatnonzero(mismatch > _PARTED)
    if not len(parted):
        return 0.0
    frequency = frequencies[parted[0]]
    below = mismatch[frequencies < frequency / _WELL_BELOW]
    if not len(below) or below.max() > _IN_PHASE:
        return None
    if np.median(mismatch[parted[0] :]) < _PARTED:  # An echo parts them in one band only.
        return 0.0
    return float(_PARTING_PHASE * SOUND_SPEED / (2 * np.pi * frequency))


def _pairs(mixture: Array, fs: int, channels: Array) -> list[_Pair]:
    """The first of these channels with each of the others that sounds."""
    length = fft.next_fast_len(round(_FRAME_SECONDS * fs), real=True)
    count = min(_MOST_FRAMES, 2 * len(mixture) // length - 1)
    if count < _FEWEST_FRAMES:
        return []
    starts = np.linspace(0, len(mixture) - length, count).astype(int)
    frames = np.array([mixture[start : start + length].T[channels] for start in starts], float).swapaxes(0, 1)
    frames -= frames.mean(2, keepdims=True)
    peaks = np.abs(frames).max((1, 2))
    frames = frames[peaks > 0] / peaks[peaks > 0, None, None]
    frequencies = fft.rfftfreq(length, 1 / fs)
    frequencies = frequencies[frequencies < min(_BAND_EDGES[-1], 0.45 * fs)]
    spectra = fft.rfft((frames * np.hanning(length)).astype(np.float32))[..., : len(frequencies)]
    return [pair for other in spectra[1:] if (pair := _compared(spectra[0], other, frequencies))]


def _compared(first: Array, second: Array, frequencies: Array) -> _Pair | None:
    products = first * second.conj()
    magnitudes = np.abs(products)
    members = (np.digitize(frequencies, _BAND_EDGES) == np.arange(1, len(_BAND_EDGES))[:, None]).astype(np.float32)
    members = members[members.any(1)]
    members /= members.sum(1, keepdims=True)
    levels = magnitudes @ members.T
    powers = levels.mean(0)
    is_clear = (powers > _ABOVE_PAUSES * np.quantile(levels, 0.1, axis=0)) | (powers > _NEAR_LOUDEST * powers.max())
    counts = is_clear & (powers > _FAINTEST * powers.max())
    if counts.sum() < 6:
        return None
    members, powers, cross = members[counts], powers[counts], products.mean(0)

    def mismatch(spectrum: Array) -> Array:
        cosines = members @ spectrum.real / powers
        return np.asarray(1 - cosines * np.sign(cosines[:3].sum()))  # A channel may be inverted.

    size = fft.next_fast_len(8 * len(frequencies), real=True)
    correlation = np.abs(fft.irfft((products / (magnitudes + TINY)).mean(0) * members.any(0), size))
    peak = int(np.argmax(correlation))
    lag = peak - size * (peak > size // 2) if correlation[peak] > _CLEAR_PEAK * np.median(correlation) else 0
    delay = lag / (size * float(frequencies[1]))
    aligned = mismatch(cross * np.exp(2j * np.pi * frequencies * delay))
    return _Pair(members @ frequencies, mismatch(cross), aligned, delay, bool(aligned.max() < _IN_PHASE))
