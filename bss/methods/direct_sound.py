"""The default localiser: what rises above the steady noise comes first, and steady sources fill the places left."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from bss.base.arrays import Array
from bss.localization.delays import Delays
from bss.localization.misfit import have_no_delay
from bss.localization.search import direct_sound_weights
from bss.localization.sphere import FAR
from bss.localization.votes import Votes, strongest_bins
from bss.localization.weights import above_noise, onsets, prominence
from bss.methods.locating import SEARCH_BAND, SEARCH_STEP, SEARCH_WINDOW, region_of, spectra_of, spread_region
from bss.recording.problem import Problem

COMPACT_WIDTH = 0.25  # Metres. A wider array also shows distances, and its peaks are too narrow for the votes' grid.
TRUSTED = 0.5  # The confidence of a position that chance or an echo could just give.

_VOTE_WINDOW, _VOTE_BAND = 0.032, (100.0, 7500.0)  # Seconds, and hertz.
_VOTE_FRAMES = 1800  # About 30 s.
# A spread array's ghosts can be trusted, so a steady source may displace whatever is less sure than this.
_SURE = 0.95
_RISES = 0.05  # That may be a faint talker, who is not called steady with this confidence above the noise.
_NONE = np.empty((0, 3))


class Evidence(Protocol):
    """What one choice of bins says about the sources."""

    def sources(self, count: int, known: Array) -> Array:
        """`count` positions, beside those that are known."""

    def confidences(self, positions: Array) -> Array:
        """From 0 to 1 for each."""

    def fits(self, positions: Array) -> bool:
        """False if there are clear delays between the channels, and the geometry does not explain them."""


class DirectSound:
    """A `window`, or an end of the `band`, that is None suits itself to the array."""

    def __init__(
        self,
        problem: Problem,
        window: float | None = None,
        band: tuple[float | None, float | None] = (None, None),
        step: float = SEARCH_STEP,
    ) -> None:
        self._region, self._step = spread_region(problem), step
        width = float(self._region.geometry.spacings().max())
        self._is_compact = width <= COMPACT_WIDTH
        usual = _VOTE_BAND if self._is_compact else SEARCH_BAND
        low, high = (default if given is None else given for given, default in zip(band, usual, strict=True))
        if self._is_compact:
            self._spectra = spectra_of(problem, window or _VOTE_WINDOW, (low, high), "hann", 2, _VOTE_FRAMES)
        else:
            crossing = width / self._region.geometry.sound_speed
            self._spectra = spectra_of(problem, max(window or SEARCH_WINDOW, 6 * crossing), (low, high))

    def positions(self, count: int) -> Array:
        found = self._rising.sources(count, _NONE)
        confidences = self._rising.confidences(found)
        is_unsure = confidences < (TRUSTED if self._is_compact else _SURE)
        is_unsure[confidences.argmax()] = confidences.max() < TRUSTED
        weakest = np.argsort(confidences)[: np.count_nonzero(is_unsure)]
        if len(weakest):
            known = np.delete(found, weakest, axis=0)
            steady = self._steady.sources(len(weakest), known)
            theirs = self._steady.confidences(np.r_[known, steady])[len(known) :]
            for place, number in zip(weakest, np.argsort(-theirs), strict=True):
                if theirs[number] >= max(TRUSTED, confidences[place]) or not len(known):
                    found[place] = steady[number]
        if len(weakest) and not self._is_compact:  # Its search is greedy, and may take a better turn on all the bins.
            plain = self._steady.sources(count, _NONE)
            if self._rising.confidences(plain).sum() >= self._rising.confidences(found).sum():
                return plain
        return found

    def confidences(self, positions: Array) -> Array:
        """For any (sources, 3) positions, from 0 to 1."""
        rising = self._rising.confidences(positions)
        if rising.min() >= TRUSTED:
            return rising
        return np.where(rising < TRUSTED, np.maximum(rising, self._steady.confidences(positions)), rising)

    def doubts(self, positions: Array) -> Iterator[str]:
        rises = self._rising.confidences(positions) >= (TRUSTED if self._is_compact else _RISES)
        is_common = ~rises if rises.all() else ~rises & self._have_no_delay(positions)
        if is_common.any():
            yield (
                f"the sound of source {_numbers(is_common)} is steady, and the same in all channels with no delay. "
                "Unless it is equally far from every microphone, it is electrical hiss or hum, and has no position"
            )
        judges = [self._rising] if rises.any() else [self._rising, self._steady]
        if not is_common.all() and not all(one.fits(positions) for one in judges):
            yield (
                "the delays between the channels fit no direction, so the positions are probably wrong. Are the "
                "channels in the order of the geometry's microphones, and are those positions right?"
            )
            return
        is_weak = self.confidences(positions) < TRUSTED
        if is_weak.all() and not is_common.all():
            yield "no source stands out from the noise, so the positions mean nothing"
        elif (is_weak & ~is_common).any():
            yield (
                f"source {_numbers(is_weak & ~is_common)} hardly stands out, and may be an echo or noise. "
                f"Are there fewer than {len(positions)} sources?"
            )
        if rises.any() and (is_steady := ~(rises | is_weak | is_common)).any():
            yield f"source {_numbers(is_steady)} is a steady sound. If that is a fan or the like, ask for fewer sources"

    def _have_no_delay(self, positions: Array) -> Array:
        """It must also be true of the strongest steady source: beside a fan, no delay fits better than a ghost."""
        judged = np.r_[self._steady.sources(1, _NONE), positions]
        verdicts = have_no_delay(self._spectra, self._steady_weights, self._region.geometry, judged)
        return np.asarray(verdicts[0] & verdicts[1:])

    @cached_property
    def _rising(self) -> Evidence:
        rises = onsets if self._is_compact else direct_sound_weights
        return self._evidence(above_noise(self._spectra, tones_are_noise=self._is_compact) * rises(self._spectra))

    @cached_property
    def _steady_weights(self) -> Array:
        if not self._is_compact:
            return direct_sound_weights(self._spectra)
        return strongest_bins(prominence(self._spectra) * (1 - above_noise(self._spectra)))

    @cached_property
    def _steady(self) -> Evidence:
        return self._evidence(self._steady_weights)

    def _evidence(self, weights: Array) -> Evidence:
        if self._is_compact:
            return Votes(self._spectra, weights, self._region)
        return Delays(self._spectra, weights, self._region, self._step)


def confidences_of(problem: Problem, positions: Array, options: Mapping[str, Any]) -> Array:
    """For any localiser's (sources, 3) or (frames, sources, 3) positions. NaN if the microphones have no delays."""
    region = region_of(problem)
    if region.shape == "point":
        return np.full(positions.shape[:-1], np.nan)
    evidence = DirectSound(problem, options.get("window"), (options.get("low"), options.get("high")))
    frames = positions.reshape(-1, *positions.shape[-2:])
    if len(region.geometry.microphones) == 2:  # A pair's positions stand for directions.
        frames = region.centre + FAR * (np.apply_along_axis(region.canonical, 2, frames) - region.centre)
    distinct, places = np.unique(frames, axis=0, return_inverse=True)
    return np.array([evidence.confidences(frame) for frame in distinct])[places].reshape(positions.shape[:-1])


def _numbers(chosen: Array) -> str:
    return ", ".join(str(number + 1) for number in np.flatnonzero(chosen))
