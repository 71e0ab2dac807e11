"""A model of a lossy transform codec, such as AAC or Opus. It writes no bits.

A real encoder's output changes with its version, and with the last bits of its input, so it cannot be frozen. This one
is continuous in its input: its step sizes are not rounded, and each step of its quantiser is a steep ramp.
"""

from dataclasses import dataclass

import numpy as np

from bss.base.arrays import TINY, Array
from bss.transforms.stft import sine_window

_HOP = 0.02  # Seconds, as in Opus, and in AAC at 48 kHz.
_NARROWEST, _WIDTH = 8, 0.2  # A band has this many coefficients, or this share of those below it.
_MASKED = 10 ** (-25 / 10)  # Bands that are this far below the frame's mean get coarser steps, and then none.
_RAMP = 0.02  # Of a step.
_MID_SIDE = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


@dataclass(frozen=True)
class Codec:
    """`snr` is each band's power over its rounding noise, in dB. Two channels are coded as their sum and difference."""

    snr: float

    def applied_to(self, signal: Array, fs: int) -> Array:
        matrix = _MID_SIDE if signal.shape[1] == 2 else np.eye(signal.shape[1])
        coefficients = mdct((signal @ matrix).T, 2 * round(_HOP * fs / 2))
        powers = coefficients**2
        masking = _band_means(powers) + _MASKED * powers.mean(-1, keepdims=True)
        steps = np.sqrt(12 * masking / 10 ** (self.snr / 10)) + TINY
        return np.asarray(inverse_mdct(steps * _rounded(coefficients / steps), len(signal)).T @ matrix)


def _band_means(powers: Array) -> Array:
    edges = [0]
    while (edge := edges[-1] + max(_NARROWEST, int(_WIDTH * edges[-1]))) <= powers.shape[-1] - _NARROWEST:
        edges.append(edge)
    widths = np.diff([*edges, powers.shape[-1]])
    return np.repeat(np.add.reduceat(powers, edges, axis=-1) / widths, widths, axis=-1)


def _rounded(values: Array) -> Array:
    below = np.floor(values)
    return np.asarray(below + np.clip((values - below - 0.5) / _RAMP + 0.5, 0, 1))


def mdct(signals: Array, hop: int) -> Array:
    """(channels, samples) to (channels, frames, hop), orthonormal. `hop` is even."""
    from scipy.fft import dct

    blocks = np.pad(signals, ((0, 0), (hop, hop + -signals.shape[1] % hop))).reshape(len(signals), -1, hop)
    a, b, c, d = np.split(np.concatenate([blocks[:, :-1], blocks[:, 1:]], -1) * sine_window(2 * hop), 4, axis=-1)
    return np.asarray(dct(np.concatenate([-c[..., ::-1] - d, a - b[..., ::-1]], -1), 4, norm="ortho"))


def inverse_mdct(coefficients: Array, samples: int) -> Array:
    from scipy.fft import dct

    late, early = np.split(dct(coefficients, 4, norm="ortho"), 2, axis=-1)
    frames = np.concatenate([early, -early[..., ::-1], -late[..., ::-1], -late], -1)
    first, second = np.split(frames * sine_window(frames.shape[-1]), 2, axis=-1)
    return np.asarray((second[:, :-1] + first[:, 1:]).reshape(len(frames), -1)[:, :samples])
