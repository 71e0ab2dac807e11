"""For a compact array: each bin votes for the directions that fit its phases, and the sources are the peaks.

A small array's steered power is so broad that neighbours merge in it. But one source owns most bins, so the bins are
taken as a mixture over directions, whose weights EM sharpens. Each direction is a complex angular Gaussian: a plane
wave in a diffuse field. Reverberation and diffuse noise therefore favour none.
"""

import numpy as np

from bss.acoustics.field import diffuse_coherence
from bss.base.arrays import TINY, Array
from bss.localization.gcc import Spectra
from bss.localization.misfit import direction_fit
from bss.localization.region import Region
from bss.localization.sphere import FAR, candidate_directions, direction_of, nearness
from bss.localization.weights import prevailing

_MOST_VOTERS = 4000
_MISMATCH = 0.1  # Each microphone's own error, as a share of the diffuse power.
_DIRECT_SHARE = 0.8  # Of a bin's power along its own direction.
_MOST_SHARPNESS = 8  # The density's exponent is the number of channels, but a real array is not as exact as many.
_ROUNDS = 8
_SHIFTS = 5
_FITS = 0.8  # With the right geometry, validation scenes and measured arrays reach 0.88 or more.
# A peak must beat what the other directions get, echoes of the strongest source, and the luck of a few bins.
_OVER_BACKGROUND, _ECHO_SHARE, _LUCKY_VOTES = 1.5, 0.018, 3.0
_LUCKY_SHARE = 7e-5  # Of all bins: in so many, steady noise may rise above its own floor.


def strongest_bins(weights: Array) -> Array:
    """The (frequencies, frames) weights, with 0 for all but the largest."""
    chosen = np.zeros(weights.size)
    kept = np.argsort(weights, axis=None, kind="stable")[-_MOST_VOTERS:]
    chosen[kept] = weights.ravel()[kept]
    return chosen.reshape(weights.shape)


def direction_likelihoods(spectra: Spectra, voters: Array, region: Region, directions: Array) -> Array:
    """(voters, directions), up to a factor. `voters` is a mask of shape (frequencies, frames)."""
    geometry, channels = region.geometry, spectra.coefficients.shape[1]
    diffuse = diffuse_coherence(geometry.spacings(), spectra.frequencies, geometry.sound_speed)
    whitening = np.linalg.inv(np.linalg.cholesky(diffuse + _MISMATCH * np.eye(channels))).astype(np.float32)
    leads = (geometry.microphones - region.centre) @ directions.T / geometry.sound_speed
    fits = [np.empty((0, len(directions)), np.float32)]
    for index in np.flatnonzero(voters.any(1)):
        turns = (2 * np.pi * spectra.frequencies[index] * leads).astype(np.float32)
        heard = np.angle(spectra.coefficients[index][:, voters[index]]).astype(np.float32)
        waves, bins = (whitening[index] @ (np.cos(phases) + 1j * np.sin(phases)) for phases in (turns, heard))
        fits.append(np.abs(_unit(bins).conj().T @ _unit(waves)) ** 2)
    likelihoods = ((1 - _DIRECT_SHARE) / (1 - _DIRECT_SHARE * np.concatenate(fits))) ** min(channels, _MOST_SHARPNESS)
    return np.asarray(likelihoods)


def _unit(columns: Array) -> Array:
    return np.asarray(columns / np.linalg.norm(columns, axis=0))


def tallied(likelihoods: Array, weights: Array, rounds: int = _ROUNDS) -> Array:
    """The votes of each direction, by EM on the mixture's weights. They sum to the voters' weights."""
    votes = np.ones(likelihoods.shape[1], np.float32)
    for _ in range(rounds):
        votes = votes * ((weights.astype(np.float32) / (likelihoods @ votes + TINY)) @ likelihoods)
    return np.asarray(votes, float)


class Votes:
    """The `Evidence` of a compact array, from the bins of the largest weights."""

    def __init__(self, spectra: Spectra, weights: Array, region: Region) -> None:
        weights = strongest_bins(weights)
        self._spectra, self._weights = spectra, weights
        self._region, self._directions = region, candidate_directions(region)
        self._likelihoods = direction_likelihoods(spectra, weights > 0, region, self._directions)
        self._votes = tallied(self._likelihoods, weights[weights > 0])
        self._nearness = nearness(self._directions, self._directions)

    def sources(self, count: int, known: Array) -> Array:
        """`count` far positions, the strongest first, beside the (any, 3) that are `known`."""
        found = [direction_of(self._region, position) for position in known]
        for _ in range(count):
            votes = self._votes * self._unclaimed(found)
            direction = self._directions[(self._nearness @ votes).argmax()]
            for _ in range(_SHIFTS if votes.any() else 0):  # Towards the mean of the votes around it.
                direction = _unit((self._near(direction) * votes) @ self._directions)
            found.append(direction)
        return np.asarray(self._region.centre + FAR * np.reshape(found[len(known) :], (count, 3)))

    def confidences(self, positions: Array) -> Array:
        """From 0 to 1, and 0.5 where a position has just the votes that chance or an echo could give it."""
        directions = [direction_of(self._region, position) for position in positions]
        unclaimed = self._unclaimed(directions)
        background = self._votes @ unclaimed / (unclaimed.sum() + TINY)
        # A position that repeats an earlier one gets none of its votes. The last row is the strongest peak of all.
        reaches = [self._near(one) * self._unclaimed(directions[:number]) for number, one in enumerate(directions)]
        shares = np.array([*reaches, self._nearness[(self._nearness @ self._votes).argmax()]]) * self._votes
        *own, strongest = shares.sum(1) * prevailing(self._by_frame(shares))
        luck = max(_LUCKY_VOTES, _LUCKY_SHARE * self._weights.size)
        chance = _OVER_BACKGROUND * background * np.sum(reaches, 1) + _ECHO_SHARE * strongest + luck
        return np.asarray(np.square(own) / (np.square(own) + chance**2))

    def _by_frame(self, shares: Array) -> Array:
        """(rows, frames): when each row of (rows, directions) votes was cast."""
        voters, frames = self._weights > 0, self._weights.shape[1]
        cast = shares @ self._likelihoods.T * self._weights[voters] / (self._likelihoods @ self._votes + TINY)
        return np.array([np.bincount(np.nonzero(voters)[1], row, frames) for row in cast], float)

    def fits(self, positions: Array) -> bool:
        return direction_fit(self._spectra, self._weights, self._region) >= _FITS

    def _near(self, direction: Array) -> Array:
        return np.asarray(nearness(direction[None], self._directions)[0])

    def _unclaimed(self, directions: list[Array]) -> Array:
        """A source claims the candidates within about twice the spread of `nearness`."""
        return np.asarray(
            np.prod((1 - nearness(np.reshape(directions, (-1, 3)), self._directions) ** 0.25) ** 2, axis=0)
        )
