"""Blind estimates of each source's delays or panning, and of how much reverberation comes with it."""

from dataclasses import dataclass, replace

import numpy as np

from bss.acoustics.field import diffuse_coherence, steering_vectors
from bss.acoustics.geometry import SOUND_SPEED, distances_between
from bss.base.arrays import TINY, Array
from bss.clustering.cacgmm import cluster, normalised_covariances
from bss.numerics.hermitian import adjoint, loaded, outer, pack, power
from bss.transforms.covariance import local_average, outer_products
from bss.transforms.stft import Stft

_WINDOW = 0.032  # Short, to catch the direct sound before its echoes.
_BAND = (200.0, 7500.0)  # Hertz. Lower, phases hardly differ; higher, speech is too weak.
_WIDEST = 1.05  # Metres searched when the spacing is unknown.
_MOST_FRAMES = 1500  # Bounds the cost. More add nothing.
_CANDIDATES = 400  # The clearest frames, each of which proposes a delay for every pair of channels.
_SHARPNESS = 6  # The power of a match, so that a direction between two sources earns little from either.
_PANS = np.radians(np.arange(0, 180, 0.5))  # Half a turn, since a gain's sign is arbitrary.
_DIRECT_TO_REVERBERANT_DB = np.array([-6.0, -3, 0, 3, 6, 10, 15, 20, 30])  # The ratios that are tried.

# The direct-to-reverberant ratio from which a room counts as dry.
DRY_DB = 6.0


@dataclass(frozen=True)
class Directions:
    """Where the sources seem to be.

    delays: (sources, channels) in seconds, against the first channel
    gains: (sources, channels), of unit norm
    spacings: (channels, channels) in metres; None where the sources are panned and there is no array
    direct_to_reverberant: in dB, common to all sources
    """

    delays: Array
    gains: Array
    spacings: Array | None
    direct_to_reverberant: float = 3.0

    @property
    def is_panned(self) -> bool:
        """Whether gains alone tell the sources apart, with neither delays nor much of a room."""
        return self.spacings is None and self.direct_to_reverberant >= DRY_DB

    def first(self, count: int) -> "Directions":
        return replace(self, delays=self.delays[:count], gains=self.gains[:count])

    def widest_pair(self) -> list[int]:
        """The two channels between which the sources' delays differ most."""
        spreads = (self.delays[:, :, None] - self.delays[:, None]).std(0) - np.eye(self.delays.shape[1])
        return sorted(divmod(int(spreads.argmax()), len(spreads)))

    def at(self, channels: list[int]) -> "Directions":
        gains = self.gains[:, channels] / (np.linalg.norm(self.gains[:, channels], axis=1, keepdims=True) + TINY)
        spacings = None if self.spacings is None else self.spacings[np.ix_(channels, channels)]
        return replace(self, delays=self.delays[:, channels], gains=gains, spacings=spacings)

    def vectors(self, frequencies: Array) -> Array:
        return np.asarray(self.gains[:, None] * steering_vectors(self.delays, frequencies))

    def covariances(self, frequencies: Array) -> Array:
        """Direct plus diffuse, (J, F, I, I): the mean of a location prior that needs no geometry."""
        channels = self.gains.shape[1]
        field = np.eye(channels) if self.spacings is None else diffuse_coherence(self.spacings, frequencies)
        levels = np.sqrt(np.mean(self.gains**2, axis=0))
        diffuse = 10 ** (-self.direct_to_reverberant / 10) * field * np.outer(levels, levels)
        return loaded(outer(self.vectors(frequencies)) + diffuse, 1e-4)


class _Pair:
    """Two channels' local covariances as points on the Bloch sphere, weighted by how much direct sound they hold."""

    def __init__(self, coefficients: Array, frequencies: Array, frames: Array) -> None:
        self._frequencies = frequencies
        powers = coefficients.real**2 + coefficients.imag**2
        self.balance = float(np.arctan2(*np.sqrt(powers.sum((0, 2)))[::-1]))
        total = powers.sum(1, keepdims=True)
        unit = coefficients / np.sqrt(total + TINY)
        # Whitening spreads out the directions that close microphones crowd together.
        self._whitening = power(loaded(unit @ adjoint(unit), 1e-3), -0.5)
        points = _bloch(local_average(outer_products(self._whitening @ coefficients), 0.5, 0.25))
        local, past = local_average(total, 0.5, 0.1), np.zeros(total.shape)
        for lag in (1, 2, 3):
            past[..., lag:] += local[..., :-lag] / 3
        audible, onset = local / (local + 1e-3 * local.mean() + TINY), local / (local + past + TINY)
        coherence = np.square(np.square((points**2).sum(1, keepdims=True)))
        weights = audible * onset * onset * onset * coherence * frequencies[:, None, None] ** 0.25
        self._points = (points * weights)[..., frames].reshape(-1, len(frames)).astype(np.float32)
        self.ceilings: Array = (np.linalg.norm(points, axis=1) * weights[:, 0])[:, frames].sum(0)

    def evidence(self, delays: Array, angles: Array) -> Array:
        """How well each frame matches each candidate (cos a, sin a exp(-i w t)): (candidates, frames)."""
        second = np.sin(angles) * np.exp(-2j * np.pi * self._frequencies[:, None] * delays)
        vectors = np.stack([np.broadcast_to(np.cos(angles), second.shape), second], axis=1)
        candidates = _bloch(outer_products(self._whitening @ vectors)).reshape(-1, len(delays))
        return np.asarray(np.maximum(candidates.T.astype(np.float32) @ self._points, 0))


def _bloch(packed_covariances: Array) -> Array:
    first, second, real, imaginary = packed_covariances.swapaxes(0, 1)
    points = np.stack([first - second, 2 * real, 2 * imaginary], axis=1)
    return np.asarray(points / (first + second + TINY)[:, None])


def _covering(evidence: Array, count: int) -> tuple[list[int], float]:
    """The `count` candidates that between them explain the most frames, the next best, and the evidence collected.

    Each frame counts only for its best candidate, so a second one near a dominant source gains little.
    """
    best = evidence.max(0) + np.float32(1e-20)
    merit = (evidence / best) ** _SHARPNESS * best
    chosen: list[int] = []
    for turn in range(4 * count + 1):  # Add greedily, revisit each choice three times, then add the spare.
        chosen = chosen[1:] if count <= turn < 4 * count else chosen
        gains = np.maximum(merit, merit[chosen].max(0, initial=0)).sum(1)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
    return chosen, float(evidence[chosen[:count]].max(0).sum())


def _delay_grid(spacing: float | None) -> Array:
    if spacing is None:  # Fine near zero for close microphones, coarser further out.
        return np.asarray(np.sinh(np.linspace(-3.2, 3.2, 401)) / np.sinh(3.2) * _WIDEST / SOUND_SPEED)
    longest = 1.1 * spacing / SOUND_SPEED
    return np.linspace(-longest, longest, 2 * int(np.clip(longest / 2e-5, 30, 600)) + 1)


def _pairs(mixture: Array, fs: int) -> list[_Pair]:
    """The first channel with each of the others."""
    stft = Stft.lasting(_WINDOW, fs)
    band = (stft.frequencies > _BAND[0]) & (stft.frequencies < min(_BAND[1], 0.47 * fs))
    coefficients = stft.analyse(mixture[1:] - 0.9 ** (16000 / fs) * mixture[:-1])[band]
    frames = np.unique(np.linspace(0, coefficients.shape[2] - 1, _MOST_FRAMES).astype(int))
    return [_Pair(coefficients[:, [0, other]], stft.frequencies[band], frames) for other in range(1, mixture.shape[1])]


def direction_evidence(mixture: Array, fs: int, spacing: float | None) -> tuple[Array, Array]:
    """For the first and last channel: (candidates, frames) evidence for delays or pans, and each frame's utmost."""
    (pair,), grid = _pairs(mixture[:, [0, -1]], fs), _delay_grid(spacing)
    families = pair.evidence(grid, np.full(len(grid), pair.balance)), pair.evidence(0 * _PANS, _PANS)
    return max(families, key=lambda evidence: float(evidence.max(0).sum())), pair.ceilings


def estimate_directions(mixture: Array, fs: int, sources: int, spacing: float | None) -> Directions:
    """The sources' directions, then one spare. `spacing` bounds the distance between any two microphones."""
    pairs = _pairs(mixture, fs)
    grid = _delay_grid(spacing)
    evidence = [pair.evidence(grid, np.full(len(grid), pair.balance)) for pair in pairs]
    indices, support = _joint_covering(evidence, sources)
    if len(pairs) == 1:
        chosen, panned_support = _covering(pairs[0].evidence(0 * _PANS, _PANS), sources)
        if panned_support > support:
            return Directions(
                np.zeros((sources + 1, 2)), np.stack([np.cos(_PANS), np.sin(_PANS)], axis=1)[chosen], None
            )
    delays = np.pad(grid[indices], ((0, 0), (1, 0)))
    gains = np.array([1, *(np.tan(pair.balance) for pair in pairs)])
    return Directions(
        delays, np.tile(gains / np.linalg.norm(gains), (sources + 1, 1)), _spacings(delays[:sources], spacing)
    )


def _joint_covering(evidence: list[Array], sources: int) -> tuple[Array, float]:
    """One candidate per source and pair, (sources, pairs). Frames tie a source's delays together across pairs."""
    if len(evidence) == 1:
        chosen, support = _covering(evidence[0], sources)
        return np.array(chosen)[:, None], support
    clearest = np.argsort(-sum(one.max(0) for one in evidence))[:_CANDIDATES]
    candidates = np.stack([one[:, clearest].argmax(0) for one in evidence], axis=1)
    joint = np.sum([one[column] for one, column in zip(evidence, candidates.T, strict=True)], axis=0)
    chosen, support = _covering(joint, sources)
    owners = joint[chosen].argmax(0) == np.arange(sources + 1)[:, None]
    return np.stack([(one @ owners.T).argmax(0) for one in evidence], axis=1), support


def _spacings(delays: Array, spacing: float | None) -> Array:
    """The microphones lie as far apart as their delays differ, up to a scale."""
    left, values, _ = np.linalg.svd((delays - delays.mean(1, keepdims=True)).T, full_matrices=False)
    shape = distances_between(*[(left * values)[:, :3]] * 2) + 1e-9 * (1 - np.eye(len(left)))
    widest = spacing or 1.2 * SOUND_SPEED * float(np.ptp(delays, axis=1).max()) + 1e-3
    return np.asarray(shape * widest / shape.max())


def with_reverberation(directions: Directions, coefficients: Array, frequencies: Array, sized: bool) -> Directions:
    """Adds the most likely direct-to-reverberant ratio and, unless the array is `sized`, its most likely size."""
    inside = np.flatnonzero((frequencies > _BAND[0]) & (frequencies < 4000))
    rows = inside[:: max(1, len(inside) // 60)]
    packed_covariances = normalised_covariances(coefficients[rows])
    heard = packed_covariances[:, : coefficients.shape[1]].any(1).mean(1)
    options = [replace(directions, direct_to_reverberant=float(ratio)) for ratio in _DIRECT_TO_REVERBERANT_DB]
    if directions.spacings is not None and not sized:
        options = [
            replace(one, spacings=directions.spacings * size) for one in options for size in (0.85, 1.2, 1.7, 2.6)
        ]
    return max(
        options,
        key=lambda one: (
            cluster(packed_covariances, pack(one.covariances(frequencies[rows])[:-1]), 1).likelihoods @ heard
        ),
    )
