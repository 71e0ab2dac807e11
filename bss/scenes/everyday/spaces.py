"""The ways from the talkers to the channels: a simulated room, a measured one, a laptop in a call, a telephone line."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bss.audio.files import read_audio, resample
from bss.base.arrays import Array
from bss.scenes.data.open_data import OpenFile, local_path
from bss.scenes.everyday.directivity import Aimed, diffuse_covariance, response
from bss.scenes.rooms.simulation import stacked
from bss.scenes.suite.draws import uniforms
from bss.scenes.suite.image_method import Room

_TELEPHONE_BAND = (300.0, 3400.0)
_HYBRID_SECONDS = 0.004  # How long a line's echo rings.
_MEASURED_SECONDS = 0.5  # By then the measured responses have fallen by over 50 dB, to their own noise.
# In front, behind, and at 45 degrees above and below each side. Which of a side's two is the upper is a guess.
_R3VIVAL = ((0.05, 0, 0), (-0.05, 0, 0), *((0, y, z) for z in (0.035, -0.035) for y in (0.035, -0.035)))


class Space(Protocol):
    @property
    def channels(self) -> int: ...

    def responses(self, fs: int) -> Array:
        """(talkers, taps, channels)."""

    def noise_covariance(self, frequencies: Array) -> Array:
        """(frequencies, channels, channels), of the noise that surrounds the talkers."""


@dataclass(frozen=True)
class SimulatedRoom:
    room: Room
    microphones: tuple[Aimed, ...]
    talkers: tuple[Aimed, ...]

    @property
    def channels(self) -> int:
        return len(self.microphones)

    def responses(self, fs: int) -> Array:
        images = self.room.images()
        return stacked([response(images, talker, self.microphones, fs) for talker in self.talkers])

    def noise_covariance(self, frequencies: Array) -> Array:
        return diffuse_covariance(self.microphones, frequencies)


@dataclass(frozen=True)
class MeasuredRoom:
    """The first `channels` of the R3VIVAL array, with a file for each talker."""

    files: tuple[OpenFile, ...]
    channels: int

    def responses(self, fs: int) -> Array:
        measured = (read_audio(local_path(file)) for file in self.files)
        return stacked(
            [resample(taps[: round(_MEASURED_SECONDS * rate), : self.channels], rate, fs) for taps, rate in measured]
        )

    def noise_covariance(self, frequencies: Array) -> Array:
        return diffuse_covariance([Aimed(position) for position in _R3VIVAL[: self.channels]], frequencies)


@dataclass(frozen=True)
class Laptop:
    """Channel 1 is a microphone, which hears its user and the loudspeaker. Channel 2 is the call's own audio.

    The loudspeaker plays `latency` seconds late. Its sound is `leak` dB above the call's audio.
    """

    local: SimulatedRoom
    latency: float
    leak: float
    channels: int = 2

    def responses(self, fs: int) -> Array:
        user, loudspeaker = self.local.responses(fs)[..., 0]
        late = round(self.latency * fs)
        filters = np.zeros((2, len(user) + late, 2))
        filters[0, : len(user), 0] = user
        filters[1, late:, 0] = loudspeaker * 10 ** (self.leak / 20) / np.linalg.norm(loudspeaker)
        filters[1, 0, 1] = 1
        return filters

    def noise_covariance(self, frequencies: Array) -> Array:
        """Each end of the call has a room of its own."""
        return np.tile(np.eye(2), (len(frequencies), 1, 1))


@dataclass(frozen=True)
class Line:
    """Each side has a channel, and comes back in the other after its `delays` in seconds, at its `echoes` in dB."""

    delays: tuple[float, ...]
    echoes: tuple[float, ...]
    seed: int
    channels: int = 2

    def responses(self, fs: int) -> Array:
        from scipy.signal import sosfilt

        taps = round(_HYBRID_SECONDS * fs)
        hybrids = (uniforms(self.seed, 2 * taps).reshape(2, taps) - 0.5) * np.exp(-5 * np.arange(taps) / taps)
        filters = np.zeros((2, round((max(self.delays) + 0.05) * fs), 2))
        for side, (hybrid, delay, echo) in enumerate(zip(hybrids, self.delays, self.echoes, strict=True)):
            filters[side, 0, side] = 1
            filters[side, round(delay * fs) :, 1 - side][:taps] = hybrid * 10 ** (echo / 20) / np.linalg.norm(hybrid)
        return np.asarray(sosfilt(_telephone_filter(fs), filters, axis=1))

    def noise_covariance(self, frequencies: Array) -> Array:
        low, high = _TELEPHONE_BAND
        passed = frequencies**8 / (frequencies**8 + low**8) / (1 + (frequencies / high) ** 32)
        return np.asarray(passed[:, None, None] * np.eye(2))


def _telephone_filter(fs: int) -> Array:
    from scipy.signal import butter

    return np.asarray(butter(4, _TELEPHONE_BAND, "bandpass", fs=fs, output="sos"))
