"""Masks from independent starts, and a blind choice between them.

Masks have the shape (sources, frequencies, frames), and sum to one over the sources. The starts compete on a sample of
the frequencies, so that only the winner pays for all of them.
"""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bss.base.arrays import Array
from bss.clustering.activity import Activity
from bss.clustering.cacgmm import whitened_covariances
from bss.clustering.frame_clustering import frame_shares
from bss.clustering.loudness import audibility, has_pauses
from bss.initialization.directions import Directions
from bss.methods.auto.checks import DISTINCT_ACTIVITY, SHARED_ACTIVITY, shared_activity
from bss.methods.auto.doubt import exclusiveness
from bss.methods.auto.settings import Settings
from bss.methods.blind_starts import masks_from_directions
from bss.methods.demixing import determined
from bss.methods.spectrogram import Spectrogram
from bss.transforms.covariance import summed_powers

_log = logging.getLogger("bss")

# In log-likelihood for each bin. Among simultaneous talkers, the start from the delays is the better one at equal
# likelihood, since few frames belong to one talker.
_MARGIN = 0.018
# Of the likelihood, over the number of sources. Among simultaneous talkers, a class that only splits one of them can
# look distinct too, but gains less.
_SPARE_GAIN = 0.5
_TURNS_OVER_CHANCE = 0.47  # Of the way to full exclusiveness. Simultaneous talkers nearly always stay below.
_SAMPLE_HZ = 4000.0  # Above it, speech is too weak to give a frame its signature.
_SAMPLED_BINS = 160  # A few for each harmonic of a voice.
_EMPHASIS = 0.25  # The root of the frequencies' weights in a signature, so that the low ones do not decide alone.


class Start(NamedTuple):
    """Masks, and what the search for them has shown.

    has_split_source: whether two classes share their activity
    has_spare_source: whether one more class finds a sound with an activity of its own
    """

    masks: Array
    has_split_source: bool = False
    has_spare_source: bool = False


@dataclass(frozen=True)
class _Observations:
    """Some or all frequencies of the mixture, ready to be clustered.

    coefficients: (frequencies, channels, frames)
    packed_covariances: each bin's whitened outer product at unit trace, (frequencies, dimensions**2, frames)
    saliency: how much each bin counts, (frequencies, frames)
    """

    coefficients: Array
    frequencies: Array
    packed_covariances: Array
    saliency: Array

    @classmethod
    def of(cls, coefficients: Array, frequencies: Array, saliency: Array, sources: int) -> "_Observations":
        coefficients = np.ascontiguousarray(coefficients)
        # Dimensions that no source needs hold noise, which misleads the classes.
        packed_covariances = whitened_covariances(determined(coefficients, min(sources + 1, coefficients.shape[1])))
        return cls(coefficients, frequencies, packed_covariances, saliency)

    @cached_property
    def salient(self) -> Activity:
        """The cACGMM that weighs the bins by their saliency."""
        return Activity(self.coefficients, self.frequencies, self.saliency)

    def likelihood(self, masks: Array) -> float:
        return self.salient.likelihood(self.packed_covariances, masks)

    def refined(self, masks: Array, rounds: int = 2) -> Array:
        return self.salient.refined(self.packed_covariances, masks, rounds)

    def envelopes(self, masks: Array) -> Array:
        """Each source's summed amplitude in the salient bins of each frame, (sources, frames)."""
        return np.asarray((masks * (np.sqrt(summed_powers(self.coefficients)) * self.saliency)).sum(1))


def best_start(spectrogram: Spectrogram, directions: Directions, sources: int, settings: Settings, fs: int) -> Start:
    """From the delays or from the frames' signatures, whichever explains the mixture better."""
    coefficients = spectrogram.coefficients
    frequencies = spectrogram.frequencies
    if sources == 1:
        return Start(np.ones((1, *coefficients.shape[::2])))
    pair = directions.first(sources).widest_pair()
    if not settings.activity:
        return Start(masks_from_directions(coefficients[:, pair], frequencies, directions.first(sources).at(pair)))
    power = summed_powers(coefficients)
    saliency = audibility(power) if settings.pauses else np.ones(power.shape)
    directions = directions.first(sources + settings.spare_class)
    if not settings.frames:
        return Start(_from_delays(coefficients, frequencies, saliency, directions, sources, has_pauses(power)))

    rows = _sampled_rows(frequencies)
    sample = _Observations.of(coefficients[rows], frequencies[rows], saliency[rows], sources)
    seconds = len(spectrogram.signal) / fs

    def on_all_frequencies(masks: Array) -> Array:
        whole = _Observations.of(coefficients, frequencies, saliency, sources)
        return whole.refined(_spread(sample, masks, frequencies))

    from_frames = sample.refined(_from_frames(sample, sources))
    if not settings.delays:
        return Start(on_all_frequencies(from_frames))
    if _seem_to_take_turns(power[rows], from_frames, seconds):
        # Noise fills the pauses between turns and would take a class, so here only bins well above it count.
        sample = replace(sample, saliency=sample.saliency**2)
        from_delays = _from_delays(sample.coefficients, sample.frequencies, sample.saliency, directions, sources)
        choice = _chosen(sample, sample.refined(from_frames, rounds=1), sample.refined(from_delays), seconds, True)
        return choice._replace(masks=on_all_frequencies(choice.masks))

    from_delays = _from_delays(coefficients, frequencies, saliency, directions, sources, has_pauses(power))
    sampled_delays = sample.refined(from_delays[:, rows])
    turns = _seem_to_take_turns(power[rows], sampled_delays, seconds)
    choice = _chosen(sample, from_frames, sampled_delays, seconds, turns)
    is_complete = choice.masks is sampled_delays and not turns
    return choice._replace(masks=from_delays if is_complete else on_all_frequencies(choice.masks))


def _chosen(sample: _Observations, from_frames: Array, from_delays: Array, seconds: float, turns: bool) -> Start:
    """The likeliest masks, on the sample, among those in which no two classes share their activity."""
    starts = {"delays": from_delays, "frames": from_frames}
    likelihoods = {name: sample.likelihood(masks) for name, masks in starts.items()}
    margins = {"delays": 0 if turns else _MARGIN}

    def score(name: str) -> float:
        return likelihoods[name] + margins.get(name, 0)

    def is_split(name: str) -> bool:
        return shared_activity(sample.envelopes(starts[name]), seconds, turns) > SHARED_ACTIVITY

    # With one class more, a brief talker is found even if a long-winded one takes two.
    with_spare = sample.refined(_from_frames(sample, len(from_frames) + 1), rounds=1)
    if turns or is_split(max(starts, key=score)):
        merged = sample.refined(sample.salient.likeliest_merger(sample.packed_covariances, with_spare))
        starts["frames, with a spare class"] = merged
        likelihoods["frames, with a spare class"] = sample.likelihood(merged)
    best = min(starts, key=lambda name: (is_split(name), -score(name)))
    _log.info("auto: starting from the %s", best)
    is_distinct = shared_activity(sample.envelopes(with_spare), seconds, turns) < DISTINCT_ACTIVITY
    adds_much = likelihoods[best] < (1 - _SPARE_GAIN / len(from_frames)) * sample.likelihood(with_spare)
    has_spare_source = is_distinct and (turns or adds_much)
    return Start(starts[best], is_split(best), has_spare_source)


def _seem_to_take_turns(power: Array, masks: Array, seconds: float) -> bool:
    chance = 1 / len(masks)
    return exclusiveness(power, masks, seconds) > chance + _TURNS_OVER_CHANCE * (1 - chance)


def _sampled_rows(frequencies: Array) -> slice:
    count = int(np.searchsorted(frequencies, _SAMPLE_HZ))
    step = max(1, round(count / _SAMPLED_BINS))
    return slice(step // 2, count, step)


def _spread(sample: _Observations, masks: Array, frequencies: Array) -> Array:
    """Each frequency takes the activities of the nearest band of the sample."""
    priors = sample.salient.priors(masks)
    bands = priors.shape[1]
    return np.asarray(priors[:, np.minimum(frequencies / sample.frequencies[-1] * bands, bands - 1).astype(int)])


def _from_delays(
    coefficients: Array, frequencies: Array, saliency: Array, directions: Directions, sources: int, pauses: bool = True
) -> Array:
    """A class for each direction, first at the widest pair of channels. A spare class is then merged."""
    pair = directions.first(sources).widest_pair()
    at_pair = coefficients[:, pair]
    masks = masks_from_directions(at_pair, frequencies, directions.at(pair))
    # From the delays, small mismatches between many microphones lead the clustering astray.
    uses_all = coefficients.shape[1] <= sources + 1
    observed = _Observations.of(coefficients if uses_all else at_pair, frequencies, saliency, sources)
    packed = observed.packed_covariances
    # Where nobody pauses, quiet bins hold the weaker sources, and are better heard in full.
    activity = observed.salient if pauses else Activity(observed.coefficients, frequencies)
    if observed.coefficients.shape[1] > len(pair):
        masks = activity.refined(whitened_covariances(at_pair), masks, rounds=1)
        masks = activity.refined(packed, masks, rounds=1)
    else:
        masks = activity.refined(packed, masks, rounds=2)
    if len(masks) == sources:
        return activity.refined(packed, masks, rounds=1)
    by_activity = activity.merged(masks)
    by_likelihood = observed.salient.likeliest_merger(packed, masks)
    if np.array_equal(by_activity, by_likelihood):
        return activity.refined(packed, by_activity, rounds=1)
    refined = [activity.refined(packed, merged, rounds=1) for merged in (by_activity, by_likelihood)]
    return max(refined, key=observed.likelihood)


def _from_frames(sample: _Observations, classes: int) -> Array:
    """Groups whole frames by their spatial signature, which needs no model of the array."""
    weights = sample.salient.weights
    emphasis = (weights / weights.max())[:, None] ** _EMPHASIS
    shares = frame_shares(sample.packed_covariances, sample.saliency * emphasis, classes)
    return np.repeat(shares[:, None], len(sample.frequencies), axis=1)
