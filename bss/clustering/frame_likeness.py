"""Where each frame's sound comes from, and how alike two frames are in that. No model of the array is needed."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from bss.base.arrays import TINY, Array
from bss.numerics.hermitian import adjoint, loaded, power
from bss.transforms.covariance import local_average, outer_products, summed_powers
from bss.transforms.stft import Stft

_WINDOW = 0.064
_OVERLAP = 4
_RANGE_HZ = (150.0, 7500.0)
_BANDS = 10
_MOST_CHANNELS = 6
_CLEAREST_SHARE = 0.6
_MOST_FRAMES = 500
_SHARED_SECONDS = 0.15  # Closer frames share samples and echoes, so they are alike whatever their sources.
_ABOVE_FLOOR = 5  # Steady noise rarely rises this far above its quiet moments.
_NEGLIGIBLE = 1e-3  # Products of smaller weights underflow, which is slow.


@dataclass(frozen=True)
class Likeness:
    """Pairs of frames in each band. Their mean cosine is `products` over `overlaps`, which are (bands, N, N).

    masses: how much clear sound each frame holds, (bands, N)
    lags: the seconds between two frames, beyond those that they share, (N, N)
    """

    products: Array
    overlaps: Array
    masses: Array
    lags: Array

    def between(self, members: Array) -> tuple[Array, Array]:
        """Products and overlaps of classes, (bands, K, K), from each frame's shares in them, (bands, K, N)."""
        transposed = members.swapaxes(1, 2)
        return members @ self.products @ transposed, members @ self.overlaps @ transposed

    def within(self, seconds: float) -> "Likeness":
        """Forgets pairs of frames that lie further apart than about this."""
        fading = np.exp(-np.minimum(self.lags / seconds, 15))
        return Likeness(self.products * fading, self.overlaps * fading, self.masses, self.lags)


def frame_likeness(mixture: Array, fs: int) -> Likeness | None:
    """Of the clearest frames. None if the recording has nothing to compare."""
    stft = Stft.lasting(_WINDOW, fs, _OVERLAP)
    inside = (stft.frequencies > _RANGE_HZ[0]) & (stft.frequencies < min(_RANGE_HZ[1], 0.47 * fs))
    heard = np.flatnonzero(np.ptp(mixture, axis=0) > 0)
    if len(heard) < 2 or inside.sum() < 4 * _BANDS:
        return None
    chosen = mixture[:, _spread(heard, _MOST_CHANNELS)].astype(float)
    chosen /= np.abs(chosen).max(0)
    chosen /= chosen.std(0)
    coefficients = stft.analyse(chosen[1:] - 0.9 ** (16000 / fs) * chosen[:-1])[inside]
    powers = local_average(summed_powers(coefficients)[:, None], 0.5, 0.1)[:, 0]
    sounding = np.flatnonzero(powers.sum(0) > 1e-7 * powers.sum(0).mean())
    coefficients, powers = coefficients.take(sounding, 2), powers.take(sounding, 1)

    onsets = _onsets(powers)
    points = np.stack([_points(coefficients.take(pair, 1), 1 - onsets) for pair in _pairs(coefficients.shape[1])])
    coherences = np.einsum("pfcn,pfcn->pfn", points, points)
    weights = (_prominence(powers) * onsets**6).astype(np.float32) * coherences**2
    clearest = np.argsort(-weights.sum((0, 1)))[: int(np.ceil(_CLEAREST_SHARE * len(sounding)))]
    frames = _spread(np.sort(clearest), _MOST_FRAMES)
    weights = weights[..., frames]
    weights[weights < _NEGLIGIBLE] = 0
    return _compared(points[..., frames] * weights[:, :, None], weights, sounding[frames] * stft.hop / fs)


def _spread(items: Array, most: int) -> Array:
    return np.asarray(items[np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)])


def _pairs(channels: int) -> list[tuple[int, ...]]:
    """Each channel with the one half-way round, which is far from it in most arrays; and the first two."""
    opposite = {tuple(sorted((first, (first + channels // 2) % channels))) for first in range(channels)}
    return sorted(opposite | {(0, 1)})


def _onsets(powers: Array) -> Array:
    """Near 1 where a bin is louder than just before, so that the direct sound leads; near 0 in a decay."""
    before = np.pad(powers, ((0, 0), (_OVERLAP + 1, 0)), "edge")
    past = sum(before[:, start : start + powers.shape[1]] for start in range(_OVERLAP)) / _OVERLAP
    return np.asarray(powers / (powers + past))


def _prominence(powers: Array) -> Array:
    """Near 0 in an empty band, in steady noise, and in a click, which is over one window later."""
    audible = powers / (powers + 1e-3 * powers.mean())
    floor = np.quantile(local_average(powers[:, None], 1, 1)[:, 0], 0.15, axis=1, keepdims=True)
    broad = uniform_filter1d(powers, 9, axis=0).clip(TINY)
    later = np.pad(broad, ((0, 0), (0, _OVERLAP)), "edge")[:, _OVERLAP:]
    return np.asarray(
        audible * np.maximum(1 - _ABOVE_FLOOR * floor / powers, 0) * np.minimum(2 * later / broad, 1) ** 2
    )


def _points(pair: Array, decays: Array) -> Array:
    """Local covariances in the Bloch ball, (F, 3, N). Whitening by the decays puts reverberation at its centre."""
    unit = pair * np.sqrt(decays / summed_powers(pair))[:, None]
    whitening = power(loaded(unit @ adjoint(unit), 1e-3), -0.5)
    left, right, real, imaginary = local_average(outer_products(whitening @ pair)).swapaxes(0, 1)
    points = np.stack([left - right, 2 * real, 2 * imaginary], axis=1) / (left + right + TINY)[:, None]
    return np.asarray(points, np.float32)


def _compared(points: Array, weights: Array, times: Array) -> Likeness:
    """From weighted (pairs, F, 3, N) points and their (pairs, F, N) weights."""
    lags = (np.abs(times[:, None] - times) - _SHARED_SECONDS).clip(0).astype(np.float32)
    edges = np.rint(weights.shape[1] * np.linspace(0, 1, _BANDS + 1)[1:-1] ** 1.5).astype(int)

    def grams(values: Array) -> Array:
        bands = (band.reshape(-1, len(times)) for band in np.split(values, edges, axis=1))
        return np.asarray(np.stack([band.T @ band for band in bands]) * (lags > 0) / len(values))

    masses = np.add.reduceat(weights.mean(0), [0, *edges]) + 1e-9
    return Likeness(grams(points), grams(weights), masses, lags)
