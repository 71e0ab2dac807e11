"""Faults of a recording chain, put into one channel of a finished scene."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import soxr

from bss.base.arrays import TINY, Array
from bss.scenes.scene import Blueprint, Scene
from bss.scenes.suite.draws import uniforms

Fault = Literal[
    "none", "silence", "inverted", "offset", "drift", "offset and drift", "dead", "hiss", "hum", "playback", "processed"
]

LOST: tuple[Fault, ...] = ("dead", "hiss", "hum", "playback", "processed")


@dataclass(frozen=True)
class Faulty:
    """`offset` is in seconds, `drift` in ppm, and `level` in dB against the mixture.

    No sound is cut off: the scene grows by the offset. A lost channel is silent in the true images.
    """

    healthy: Blueprint
    fault: Fault
    channel: int = 0
    offset: float = 0.0
    drift: float = 0.0
    level: float = 0.0
    seed: int = 0

    def build(self) -> Scene:
        return self.applied_to(self.healthy.build())

    def applied_to(self, scene: Scene) -> Scene:
        signals = np.concatenate([scene.mixture[None], scene.images]).astype(float)
        if self.fault == "silence":
            signals = np.pad(signals, ((0, 0), (round(abs(self.offset) * scene.fs),) * 2, (0, 0)))
        elif self.fault == "inverted":
            signals[..., self.channel] *= -1
        elif self.fault in LOST:
            foreign = self._foreign(signals[0], scene.fs)
            foreign *= 10 ** (self.level / 20) * signals[0].std() / (foreign.std() + TINY)
            signals[..., self.channel] = 0
            signals[0, :, self.channel] = foreign
        elif self.fault != "none":
            signals = self._on_another_clock(signals, scene.fs)
        return replace(scene, mixture=signals[0], images=signals[1:], responses=None, dry=None)

    def _on_another_clock(self, signals: Array, fs: int) -> Array:
        shift, ratio = abs(self.offset) * fs, 1 + 1e-6 * self.drift
        whole, length = int(shift), signals.shape[1]
        own = np.pad(signals[..., self.channel], ((0, 0), (0, 64)))
        turn = np.exp(-2j * np.pi * np.fft.rfftfreq(own.shape[1]) * (shift - whole))
        own = np.fft.irfft(np.fft.rfft(own) * turn, own.shape[1])[:, :length]
        if self.drift:
            own = soxr.resample(own.T, fs, fs * ratio, "VHQ").T
        ours, others = (whole, 0) if self.offset > 0 else (0, whole)
        moved = np.zeros((len(signals), whole + max(length, own.shape[1]), signals.shape[2]))
        moved[:, others : others + length] = signals
        moved[..., self.channel] = 0
        moved[:, ours : ours + own.shape[1], self.channel] = own
        return moved

    def _foreign(self, mixture: Array, fs: int) -> Array:
        if self.fault == "dead":
            return np.zeros(len(mixture))
        hiss = uniforms(self.seed, len(mixture)) - 0.5
        if self.fault == "hiss":
            return np.asarray(hiss)
        if self.fault == "hum":
            phases = 2 * np.pi * (50 + 10 * (self.seed % 2)) * np.arange(len(mixture)) / fs
            return np.asarray(sum(np.sin(order * phases) / order for order in (1, 2, 3, 5, 7)) + 0.01 * hiss)
        if self.fault == "playback":  # As lively as the scene, and heard by no microphone.
            return mixture[::-1, self.channel].copy()
        return _processed(mixture.mean(1), fs)


def _processed(beam: Array, fs: int) -> Array:
    """What a voice board makes of its microphones' mean: a gate and a gain control, 30 ms late."""
    from scipy.ndimage import uniform_filter1d

    def envelope(seconds: float) -> Array:
        return np.asarray(np.sqrt(np.abs(uniform_filter1d(beam**2, int(seconds * fs)))) / (beam.std() + TINY))

    gate = envelope(0.03) ** 2 / (envelope(0.03) ** 2 + 0.1)
    return np.pad(beam * gate / (envelope(0.5) + 0.1), (int(0.03 * fs), 0))[: len(beam)]
