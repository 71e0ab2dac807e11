"""Finds wind and knocks, and takes them out of a recording.

Both shake each microphone by itself. So they are loud below the lowest voice, they come and go, and unlike any sound
that came through the air they differ from one channel to the next even there.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter, uniform_filter1d

from bss.base import scratch
from bss.base.arrays import TINY, Array
from bss.recording.mishaps.excerpts import RATE, SMALL, lowered, pieces, powers_of, runs_of, spectra_of
from bss.recording.mishaps.wording import listed, span_named, time_named
from bss.transforms.stft import Stft

_WINDOW, _HOP = 512, 256  # Samples at `RATE`.
_FRAME_SECONDS = _HOP / RATE
_LOW, _HIGHER = slice(1, 6), slice(6, 12)  # Bins: from 15 to 85 Hz, and on to 180 Hz.

# The low band's power, over the usual power of a channel's other bands.
_STIRRED = 0.03  # From here on, a frame belongs to an event.
_BLOWING = 0.08  # Wind stays above it for longer than any knock.
_KNOCKING = 2.5  # A knock reaches it. The pops of a voice seldom do.
_KNOCKING_LOUDEST = 0.5  # Enough if nothing else in the recording is as loud.
# The same, over what a tenth of the frames stay under, so that steady rumble is no event.
_ABOVE_REST, _SUDDEN = 3.0, 20.0

_KNOCK_RANGE = 0.01  # A knock lasts while it has this share of its peak.
_DEEP = 0.15  # Of wind's low band lies under 40 Hz, at least. A bass, which may sound in one channel only, has less.
_BROAD = 0.15  # Of its low band's power is in the higher one, at least. A breath on a microphone has less.
_OWN_IN_WIND, _OWN_IN_KNOCK = 0.87, 0.4  # A reverberant voice reaches 0.8 over seconds, and seldom 0.4 in a moment.
# On a lavalier or in a call, the pops of a voice are mainly in one channel. So wind must reach a second channel with
# this share of its power. A knock is held to more than a lavalier's bleed, or else must have `_KNOCKING_ALONE`.
_SPREAD, _SPREAD_OF_KNOCK = 0.02, 0.15
_KNOCKING_ALONE = 25.0
_TOWERING = 2.0  # Unless it has this many times the power of any other frame, which no pop has.
_PAUSE_FRAMES = 15  # Gusts with less between them are one wind.
_LONGEST_KNOCK = 0.6  # Seconds.
_CONTEXT_SECONDS = 0.25
_EXCESS = 2.0  # Times the estimated rumble is taken out: some speech costs less than some rumble.


@dataclass(frozen=True)
class Rumble:
    """From `start` to `stop` in seconds. `channel` has the most of it."""

    start: float
    stop: float
    channel: int

    @property
    def is_knock(self) -> bool:
        return self.stop - self.start < _LONGEST_KNOCK + 2 * _FRAME_SECONDS


def find_rumbles(mixture: Array, fs: int) -> list[Rumble]:
    found: list[Rumble] = []
    for piece in pieces(len(mixture), fs):
        for start, stop, channel in _events(spectra_of(lowered(mixture[piece], fs), _WINDOW, _HOP)):
            begin, end = (piece.start / fs + frame * _FRAME_SECONDS for frame in (start, stop + 1))
            if found and begin - found[-1].stop < _PAUSE_FRAMES * _FRAME_SECONDS:
                begin = found.pop().start
            found.append(Rumble(begin, end, channel))
    return found


def _events(spectra: Array) -> list[tuple[int, int, int]]:
    """The first frame, the frame after the last, and the channel of each."""
    powers = powers_of(spectra)
    above = powers[..., _LOW.stop :].sum(2)
    usual = np.minimum(above, np.quantile(above, 0.95, axis=1, keepdims=True)).mean() + SMALL
    levels = powers[..., _LOW].sum(2) / usual
    smooth = uniform_filter1d(levels, 3, axis=1)
    rest = np.quantile(smooth, 0.1, axis=1, keepdims=True)
    stirred = (smooth > np.maximum(_STIRRED, _ABOVE_REST * rest)).any(0)
    heights = powers.sum(2).max(0)
    events, loudest = [], int(heights.argmax())
    for start, stop in runs_of(maximum_filter1d(stirred, _PAUSE_FRAMES)):
        start, stop = (start + np.flatnonzero(stirred[start:stop])[[0, -1]] + [0, 1]).tolist()
        channel = int(levels[:, start:stop].sum(1).argmax())
        own = levels[channel, start:stop]
        if own.max() < _SUDDEN * rest[channel, 0]:
            continue
        if _is_wind(spectra[:, start:stop], own, channel):
            events.append((start, stop, channel))
            continue
        for first, last in runs_of(uniform_filter1d(own, 3) > _KNOCK_RANGE * own.max()):
            least = _KNOCKING_LOUDEST if first <= loudest - start < last else _KNOCKING
            event = spectra[:, start + first : start + last]
            elsewhere = np.delete(heights, slice(start + first, start + last)).max(initial=0)
            if _spread(event) < _SPREAD_OF_KNOCK and heights.max() < _TOWERING * elsewhere:
                least = _KNOCKING_ALONE
            if own[first:last].max() > least and _is_knock(event, channel):
                events.append((start + first, start + last, channel))
    return events


def _is_wind(spectra: Array, levels: Array, channel: int) -> bool:
    if np.sum(levels > _BLOWING) * _FRAME_SECONDS < _LONGEST_KNOCK or _spread(spectra) < _SPREAD:
        return False
    low = powers_of(spectra[channel, :, _LOW]).sum(0)
    return low[:2].sum() > _DEEP * low.sum() and _own_share(spectra[..., _LOW], channel) > _OWN_IN_WIND


def _is_knock(spectra: Array, channel: int) -> bool:
    low, higher = (powers_of(spectra[channel, :, band]).sum() for band in (_LOW, _HIGHER))
    if spectra.shape[1] * _FRAME_SECONDS > _LONGEST_KNOCK or higher < _BROAD * low:
        return False
    # It has too few frames to judge each frequency by itself.
    together = spectra[..., _LOW.start : _HIGHER.stop].reshape(len(spectra), -1, 1)
    return _own_share(together, channel) > _OWN_IN_KNOCK


def _spread(spectra: Array) -> float:
    """The low band's power in the second strongest channel, over that in the strongest."""
    second, first = np.sort(powers_of(spectra[..., _LOW]).sum((1, 2)))[-2:]
    return float(second / (first + SMALL))


def _own_share(spectra: Array, channel: int) -> float:
    """Of one channel's (frames, frequencies), what not even the best of the others explains."""
    powers = powers_of(spectra).sum(1)
    explained = (powers_of((spectra * spectra[channel].conj()).sum(1)) / (powers + SMALL)).sum(1)
    return float(1 - np.delete(explained, channel).max() / (powers[channel].sum() + SMALL))


def described(rumbles: list[Rumble]) -> str:
    knocks = [time_named(one.start + _FRAME_SECONDS) for one in rumbles if one.is_knock]
    winds = [span_named(one.start, one.stop) for one in rumbles if not one.is_knock]
    if winds:  # The brief events beside it are gusts.
        spans = [span_named(one.start, one.stop) for one in rumbles]
        return f"wind or handling noise shakes the microphones {listed(spans)}"
    return f"a knock or a gust of wind hits a microphone at {listed(knocks)}"


def calmed(mixture: Array, fs: int, rumbles: list[Rumble]) -> Array:
    """A copy of the mixture without them."""
    calm, context = scratch.columns(mixture, range(mixture.shape[1])), round(_CONTEXT_SECONDS * fs)
    for rumble in rumbles:
        start, stop = round(rumble.start * fs), min(round(rumble.stop * fs), len(mixture))
        for piece in pieces(stop - start, fs):
            span = slice(max(start + piece.start - context, 0), start + piece.stop + context)
            calm[span] -= _rumble_in(calm[span], fs)
    return calm


def _rumble_in(samples: Array, fs: int) -> Array:
    """Its level in each frame is read below the voices, and its spectrum from the frames in which it is strongest."""
    stft, scale = Stft.lasting(_WINDOW / RATE, fs), np.abs(samples).max() + TINY
    coefficients = stft.analyse(samples / scale)
    powers = powers_of(coefficients)
    levels = uniform_filter1d(powers[_LOW].mean(0), 3, axis=1).clip(0) + TINY
    smooth = uniform_filter(powers, (3, 1, 3)).clip(0) + TINY
    strongest = levels > 0.2 * np.quantile(levels, 0.98)
    shape = np.quantile(smooth[:, strongest] / levels[strongest], 0.3, axis=1) / 0.6
    top = _LOW.stop - 1
    shape[top:] = np.minimum.accumulate(shape[top:])
    shares = np.minimum(1, _EXCESS * shape[:, None, None] * levels / smooth)
    shares[: top + 1] = 1
    # The same for every channel, so that what is left keeps its directions.
    rumble = stft.synthesise(coefficients * shares.max(1, keepdims=True), len(samples)) * scale
    fade = np.minimum(1, np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1]) / stft.length)
    return np.asarray(rumble * fade[:, None], samples.dtype)
