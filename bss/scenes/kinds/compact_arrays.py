"""Talkers around a small board on a table, in noise that is no source: scenes for localisers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from bss.acoustics.field import diffuse_coherence
from bss.acoustics.geometry import SOUND_SPEED, Geometry, headings, quiet_geometry
from bss.base.arrays import Array
from bss.base.cards import OneOrMore
from bss.scenes.card import DatasetCard, SceneCount, grid
from bss.scenes.rooms.background import at_snr, with_coherence
from bss.scenes.rooms.simulation import convolved
from bss.scenes.scene import Factors, Scene, SceneSpec
from bss.scenes.suite.casting import Slot
from bss.scenes.suite.image_method import Images, Room, high_pass, responses
from bss.scenes.suite.material import Excerpt
from bss.transforms.stft import Stft

Board = Literal["square", "ring"]
NoiseKind = Literal["diffuse", "fan"]

_BOARDS = {"square": (4, 0.0323), "ring": (6, 0.0463)}  # Microphones, and their radius in metres.
_FS, _SECONDS = 16_000, 4.0
_TABLE, _TABLE_REFLECTION = 0.75, 0.8  # Its height in metres, and the share of the amplitude that it returns.
_LEAST_ANGLE = 40.0  # Degrees between any two talkers, or a talker and the fan.
_RESPONSE_SECONDS = 0.3  # By then the longest decay has fallen by 30 dB, below the noise.
_NOISE_CORNER = 500.0  # Hertz, above which the noise falls by 6 dB in each octave.
_HISS_BELOW = 40.0  # dB under the talkers.
# The most by which a microphone is off: in dB, in seconds, and as a share of its cut-off frequency.
_GAIN_ERROR, _DELAY_ERROR, _CUT_OFF_ERROR = 1.5, 4e-6, 0.3
_CUT_OFF = 50.0  # Hertz.


@dataclass(frozen=True)
class BoardScene:
    """Without a `fan`, which is a position, the noise is diffuse."""

    geometry: Geometry
    talkers: tuple[Excerpt, ...]
    fan: Array | None
    snr: float
    seed: int

    def build(self) -> Scene:
        assert self.geometry.sources is not None
        rng, microphones, reflections = np.random.default_rng(self.seed), self.geometry.microphones, self._reflections()
        dry = np.stack([talker.signal(_FS, _SECONDS) for talker in self.talkers])
        dry *= 0.05 / dry.std(1, keepdims=True)
        images = convolved(dry, responses(reflections, self.geometry.sources, microphones, _FS))
        noise = at_snr(self._noise(reflections, images.shape[1], rng), images.sum(0), self.snr)
        heard = _mismatched(np.concatenate([images, noise[None]]), rng)
        hiss = at_snr(rng.standard_normal(noise.shape), images.sum(0), _HISS_BELOW)
        width = float(self.geometry.spacings().max())
        return Scene(fs=_FS, images=heard[:-1], mixture=heard.sum(0) + hiss, mic_spacing=width, geometry=self.geometry)

    def _reflections(self) -> Images:
        """The room's, and the table's reflection of the direct sound."""
        assert self.geometry.room is not None and self.geometry.t60 is not None
        room = Room(tuple(self.geometry.room), self.geometry.t60, (), self.seed).images()
        room = room.chosen(np.linalg.norm(room.offsets, axis=1) < SOUND_SPEED * _RESPONSE_SECONDS)
        return Images(
            np.vstack([room.signs, [1, 1, -1]]),
            np.vstack([room.offsets, [0, 0, 2 * _TABLE]]),
            np.vstack([room.gains, [_TABLE_REFLECTION]]),
            np.append(room.orders, 1),
        )

    def _noise(self, reflections: Images, samples: int, rng: np.random.Generator) -> Array:
        stft, microphones = Stft.lasting(0.064, _FS), self.geometry.microphones
        if self.fan is None:
            spectra = stft.analyse(rng.standard_normal((samples, len(microphones))))
            spectra = with_coherence(spectra, diffuse_coherence(self.geometry.spacings(), stft.frequencies))
        else:  # It has been running for a second.
            paths = responses(reflections, self.fan[None], microphones, _FS)
            spectra = stft.analyse(convolved(rng.standard_normal((1, _FS + samples)), paths)[0, _FS:])
        colour = high_pass(stft.frequencies) / np.hypot(1, stft.frequencies / _NOISE_CORNER)
        return stft.synthesise(spectra * colour[:, None, None], samples)


def _mismatched(signals: Array, rng: np.random.Generator) -> Array:
    """(sources, samples, channels), through microphones that differ in gain and phase."""
    samples, channels = signals.shape[1:]
    gain, delay, cut_off = rng.uniform(-1, 1, (3, channels)) * [[_GAIN_ERROR], [_DELAY_ERROR], [_CUT_OFF_ERROR]]
    s = 1j * np.fft.rfftfreq(samples + _FS, 1 / _FS)[:, None]
    response = 10 ** (gain / 20) * np.exp(-2 * np.pi * s * delay) * s / (s + _CUT_OFF * (1 + cut_off))
    return np.asarray(np.fft.irfft(np.fft.rfft(signals, samples + _FS, axis=1) * response, axis=1)[:, :samples])


class CompactArraysCard(DatasetCard):
    """Every list is an axis of the grid. The room, the seats and the level of the noise are drawn for each scene."""

    kind: Literal["compact-arrays"] = "compact-arrays"
    """LibriSpeech readers who talk at once for 4 s, around a small board on a table, in noise."""
    split: Literal["validation", "test"] = "test"
    """Each has readers and rooms of its own."""
    board: OneOrMore[Board] = ["square", "ring"]
    """Four microphones on a square of 4.6 cm, or six on a ring 9.3 cm across."""
    noise: OneOrMore[NoiseKind] = ["diffuse", "fan"]
    """Steady noise from all around, or from one place. It is 0 to 20 dB under the talkers, and is not a source."""
    n_sources: OneOrMore[Annotated[int, Field(ge=1, le=4)]] = [1, 2, 3]
    """How many talkers."""
    draws: SceneCount = 1
    """Scenes for each combination."""

    def scenes(self) -> Iterator[SceneSpec]:
        axes: dict[str, Any] = {name: getattr(self, name) for name in ("noise", "n_sources", "board")}
        axes["draw"] = range(1, self.draws + 1)
        for number, (name, point) in enumerate(grid(axes), 1):
            rng, count = self.rng(self.split, *point.values()), point["n_sources"]
            talkers = Slot(self.kind, self.split, number, _SECONDS, self.seed).talking(count, max(self.n_sources))
            geometry, fan = _placed(point["board"], count, rng)
            snr, seed = round(rng.uniform(0, 20), 1), int(rng.integers(2**32))
            factors: Factors = {**point, "t60": geometry.t60 or 0, "snr": snr}
            blueprint = BoardScene(geometry, talkers, fan if point["noise"] == "fan" else None, snr, seed)
            yield self.spec(name, factors, _SECONDS, blueprint)


def _placed(board: Board, count: int, rng: np.random.Generator) -> tuple[Geometry, Array]:
    """The room with its talkers, and a place for the fan. In half of the scenes, the talkers are neighbours."""
    room = rng.uniform([5.5, 5.0, 2.6], [8.0, 6.5, 3.2]).round(2)
    centre = np.append(rng.uniform(2.3, room[:2] - 2.3), _TABLE + rng.uniform(0.005, 0.03))
    channels, radius = _BOARDS[board]
    microphones = centre + radius * headings(rng.uniform(0, 360) + np.arange(channels) * 360 / channels)
    gaps = _LEAST_ANGLE + (360 - (count + 1) * _LEAST_ANGLE) * rng.dirichlet(np.ones(count + 1))
    if rng.random() < 0.5:
        gaps[1:count] = np.minimum(gaps[1:count], rng.uniform(_LEAST_ANGLE, _LEAST_ANGLE + 10, count - 1))
    places = centre + headings(rng.uniform(0, 360) + np.cumsum(gaps)) * rng.uniform(0.8, 2.0, (count + 1, 1))
    places[:, 2] += rng.uniform(0.2, 0.7, count + 1)
    t60 = round(rng.uniform(0.25, 0.6), 2)
    return quiet_geometry(microphones.round(6), places[:-1].round(6), room, t60), places[-1].round(6)
