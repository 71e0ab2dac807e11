"""The blueprint of an everyday scene."""

from dataclasses import dataclass, replace

import numpy as np

from bss.acoustics.geometry import Geometry
from bss.audio.files import resample
from bss.base.arrays import TINY, Array
from bss.scenes.everyday.codec import Codec
from bss.scenes.everyday.devices import Setup
from bss.scenes.everyday.noise import Noise
from bss.scenes.everyday.spaces import SimulatedRoom, Space
from bss.scenes.rooms.simulation import convolved
from bss.scenes.scene import Scene
from bss.scenes.suite.material import Excerpt
from bss.scenes.suite.mixture import LOUDEST

_SPEECH_RATE = 16_000  # LibriSpeech's own, so a room need not be simulated at a higher one.
_MOVE_SECONDS = 0.5


@dataclass(frozen=True)
class Move:
    """From `time` on, the sound fades over to what it is in `space`."""

    space: Space
    time: float


@dataclass(frozen=True)
class EverydayRecording:
    """`levels` are the images' powers in dB, each while its talker speaks, and `gains` the channels' errors in dB.

    The noise, and what the codec changes, are in the mixture alone.
    """

    fs: int
    duration: float
    talkers: tuple[Excerpt, ...]
    levels: tuple[float, ...]
    setup: Setup
    gains: tuple[float, ...]
    noise: Noise
    codec: Codec | None = None
    move: Move | None = None

    def build(self) -> Scene:
        return self.coded(self.uncoded())

    def coded(self, scene: Scene) -> Scene:
        return replace(scene, mixture=self.codec.applied_to(scene.mixture, self.fs)) if self.codec else scene

    def uncoded(self) -> Scene:
        active = self.activity()
        images = self._heard(self.setup.space)
        powers = np.einsum("jtc,jtc->j", images, images) / (images.shape[2] * active.sum(1))
        scales = (LOUDEST * 10 ** (np.array(self.levels) / 20) / np.sqrt(powers + TINY))[:, None, None]
        images *= scales
        noise = self.noise.beside(images.sum(0), self.setup.space, self.fs)
        if self.move:
            progress = np.clip((np.arange(len(noise)) / self.fs - self.move.time) / _MOVE_SECONDS, 0, 1)
            images += progress[:, None] * (scales * self._heard(self.move.space) - images)
        return Scene(
            fs=self.fs,
            images=images,
            mixture=images.sum(0) + noise,
            mic_spacing=self.setup.spacing,
            geometry=self._geometry(),
            measurements={"overlap": round(float((active.sum(0) > 1).sum() / active.any(0).sum()), 3)},
        )

    def activity(self) -> Array:
        """(talkers, samples)."""
        return np.stack([talker.activity(self.fs, self.duration) for talker in self.talkers])

    def _heard(self, space: Space) -> Array:
        rate, samples = min(self.fs, _SPEECH_RATE), round(self.duration * self.fs)
        dry = np.stack([talker.signal(rate, self.duration + 0.01) for talker in self.talkers])
        images = convolved(dry, space.responses(rate) * 10 ** (np.array(self.gains) / 20))
        return np.stack([resample(image, rate, self.fs)[:samples] for image in images])

    def _geometry(self) -> Geometry | None:
        space = self.setup.space
        if not (self.setup.surveyed and isinstance(space, SimulatedRoom)):
            return None
        microphones, talkers = ([one.position for one in group] for group in (space.microphones, space.talkers))
        return Geometry(microphones, talkers, space.room.size, space.room.t60)
