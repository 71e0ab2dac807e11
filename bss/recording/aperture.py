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
_MOST_PAIRS, _FEWEST_BANDS = 3, 6
_BAND_EDGES = 90 * 2 ** (np.arange(20) / 3)  # Third octaves, up to 7 kHz.

# Noise parts any two channels. So a band is judged by its loud frames, and counts if they are this far above its quiet
# ones, or if it is near the loudest band.
_LOUD_SHARE = 0.25
_ABOVE_PAUSES, _NEAR_LOUDEST, _FAINTEST = 15, 0.05, 1e-6

# The mismatch is one less the cosine of the phase difference, averaged by power.
_IN_PHASE, _INCOHERENT = 0.06, 0.3
# Mismatches at which channels count as parted, and the value of 2 pi f d / c at which a diffuse field reaches each.
_PARTINGS = {0.15: 1.1, 0.4: 1.9}
_WELL_BELOW = 2.5  # The mismatch grows with the square of the frequency, so this far below it is a sixth.
_SPREAD = 2.5  # Or that many times more, as bands vary.
# Close microphones hear the same levels, where panned sources give each channel its own.
_SAME_LEVELS, _LEVEL_DRIFT_DB, _BANDS_BEYOND = 0.85, 5, 4
# A pair as wide as a head parts too early to show that growth. Its lowest bands still agree, unlike those of a hall.
_LOWEST_BANDS, _NEARLY_IN_PHASE, _UP_TO_A_HEAD = 3, 0.2, 0.6

# Talkers straight ahead make an array seem several times smaller. Inches, the least mistake, are a factor of 39.
_TOO_LARGE, _TOO_SMALL = 20, 6
SMALLEST_MISTAKEN = 0.75  # Metres. No array is under 1 cm, or 1 inch.
_LONGEST_DELAY = 0.01  # Seconds. More is an offset between recorders.
_CLEAR_PEAK = 10  # Over the median of the correlation.


@dataclass(frozen=True)
class _Pair:
    """Two channels, in the bands that count.

    aligned: the mismatch without `delay`, which is the strongest one, or 0 if none is clear
    together: whether their levels rise and fall together
    same_ratio: whether the ratio of their levels is that of the lowest bands
    """

    frequencies: Array
    mismatch: Array
    aligned: Array
    together: Array
    same_ratio: Array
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
    is_in_room = geometry is not None and geometry.room is not None  # Its size shows the unit.
    heard = _heard_if_close(pairs) if width >= SMALLEST_MISTAKEN and not is_in_room else None
    if heard and width > _TOO_LARGE * heard:
        return (
            f"{stated} about {100 * heard:.0f} cm or less. Is that in {_unit_of(width / heard)}? Give metres. "
            "A wide pair sounds so only if every source stands almost straight ahead of it."
        )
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
    distances = [_distance_or_bound(pair) for pair in pairs]
    return None if None in distances else max((distance or 0 for distance in distances), default=None)


def _distance_or_bound(pair: _Pair) -> float | None:
    distance = _distance(pair, pair.mismatch)
    lowest, others = np.split(pair.mismatch, [_LOWEST_BANDS])
    is_spatial = pair.together[:_LOWEST_BANDS].all() and others.max() > 1  # Panning gives no opposite phases.
    agrees = lowest.max() < _NEARLY_IN_PHASE < np.median(others) and pair.frequencies[0] < _BAND_EDGES[2]
    return _UP_TO_A_HEAD if distance is None and agrees and is_spatial else distance


def _heard_if_far(pair: _Pair, width: float) -> float:
    """Without the strongest delay, which may be an offset between the channels and is mended as one."""
    if distance := _distance(pair, pair.aligned):
        return distance
    must_agree = pair.aligned[pair.frequencies < SOUND_SPEED / (8 * width)]
    is_incoherent = len(must_agree) >= _FEWEST_BANDS and np.quantile(must_agree, 0.25) > _INCOHERENT
    return SOUND_SPEED * abs(pair.delay) if is_incoherent and abs(pair.delay) < _LONGEST_DELAY else 0.0


def _distance(pair: _Pair, mismatch: Array) -> float | None:
    """From where the channels part. 0 if they never do, and None if they are not in phase to begin with."""
    if mismatch.max() < min(_PARTINGS):
        return 0.0
    for level, phase in _PARTINGS.items():
        band = int(np.argmax(mismatch > level))
        below = mismatch[pair.frequencies < pair.frequencies[band] / _WELL_BELOW]
        starts_in_phase = len(below) > 1 and below.max() < _SPREAD * level / _WELL_BELOW**2
        stays_parted = np.median(mismatch[band:]) > level  # An echo parts them in one band only.
        is_panned = not (pair.together[:band].all() and pair.same_ratio[: band + _BANDS_BEYOND].all())
        if starts_in_phase and stays_parted and not is_panned:
            return float(phase * SOUND_SPEED / (2 * np.pi * pair.frequencies[band]))
    return None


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
    widths = members.sum(1, keepdims=True)
    levels = magnitudes @ (members / widths).T
    quiet, loud = np.quantile(levels, [0.1, 1 - _LOUD_SHARE], axis=0)
    weights = (levels >= loud).astype(np.float32) @ members
    weights /= np.maximum(weights.sum(0), 1)
    powers = (members / widths) @ (weights * magnitudes).sum(0)
    is_clear = (powers > _ABOVE_PAUSES * quiet) | (powers > _NEAR_LOUDEST * powers.max())
    counts = is_clear & (powers > _FAINTEST * powers.max())
    if counts.sum() < _FEWEST_BANDS:
        return None
    members, powers, cross = (members / widths)[counts], powers[counts], (weights * products).sum(0)
    left, right = (members @ (weights * np.abs(one) ** 2).sum(0).astype(float) for one in (first, second))
    ratios = 10 * np.log10(left / right)
    together = powers > _SAME_LEVELS * np.sqrt(left * right)
    same_ratio = np.abs(ratios - ratios[:_LOWEST_BANDS].mean()) < _LEVEL_DRIFT_DB

    def mismatch(spectrum: Array) -> Array:
        cosines = members @ spectrum.real / powers
        return np.asarray(1 - cosines * np.sign(cosines[:_LOWEST_BANDS].sum()))  # A channel may be inverted.

    size = fft.next_fast_len(8 * len(frequencies), real=True)
    correlation = np.abs(fft.irfft((products / (magnitudes + TINY)).mean(0) * members.any(0), size))
    peak = int(np.argmax(correlation))
    lag = peak - size * (peak > size // 2) if correlation[peak] > _CLEAR_PEAK * np.median(correlation) else 0
    delay = lag / (size * float(frequencies[1]))
    aligned = mismatch(cross * np.exp(2j * np.pi * frequencies * delay))
    return _Pair(
        members @ frequencies, mismatch(cross), aligned, together, same_ratio, delay, bool(aligned.max() < _IN_PHASE)
    )
