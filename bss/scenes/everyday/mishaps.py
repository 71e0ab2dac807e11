"""One thing that goes wrong in mid-recording. Each function draws its time and its size from the seed.

Those in `OF_SIGNALS` take any scene. What they do to a channel, they do to the true images as well; wind and a knock
are in the mixture alone. Those in `OF_PLACES` have to simulate the room again, so they take a blueprint.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.errors import InputError
from bss.scenes.everyday.recording import EverydayRecording, Move
from bss.scenes.everyday.seating import with_recorder_moved, with_seat_moved
from bss.scenes.everyday.spaces import SimulatedRoom
from bss.scenes.scene import Factors, Scene
from bss.scenes.suite.draws import Draws, normals

_HEARD = 1.0  # Seconds for which a talker who changes seats speaks from each, at least.
_BLOCK = 0.005  # Seconds between a compressor's readings of the level.
_ATTACK = 0.01  # Seconds.


def mishap_time(duration: float, seed: int) -> float:
    """When the mishap with this seed begins: 30 to 65% of the way in."""
    return round(Draws("mishap time", seed).uniform(0.3, 0.65) * duration, 2)


def muted_stretch(scene: Scene, seed: int) -> Scene:
    """One channel is digital silence for 10 to 30% of the recording."""
    draws, start, channel = _begun(scene, seed)
    seconds = round(draws.uniform(0.1, 0.3) * scene.duration, 2)
    gains = np.ones(len(scene.mixture))
    gains[start:][: round(seconds * scene.fs)] = 0
    return _with_gains(scene, channel, gains, seconds)


def lost_samples(scene: Scene, seed: int) -> Scene:
    """One channel loses 1 to 100 ms, and is early from then on."""
    draws, start, channel = _begun(scene, seed)
    lost = round(10 ** draws.uniform(-3, -1) * scene.fs)

    def shortened(signal: Array) -> None:
        signal[..., start:, channel] = np.roll(signal[..., start:, channel], -lost, axis=-1)
        signal[..., -lost:, channel] = 0

    return _changed(scene, shortened, {"mishap_channel": channel + 1, "mishap_size": round(lost / scene.fs, 5)})


def gain_change(scene: Scene, seed: int) -> Scene:
    """One channel is turned up or down by 4 to 12 dB, within 0.01 to 0.5 s."""
    draws, start, channel = _begun(scene, seed)
    decibels = draws.one_of((-1, 1)) * draws.uniform(4, 12, 1)
    progress = np.clip((np.arange(len(scene.mixture)) - start) / (draws.uniform(0.01, 0.5) * scene.fs), 0, 1)
    return _with_gains(scene, channel, 10 ** (decibels * progress / 20), decibels)


def compressor(scene: Scene, seed: int) -> Scene:
    """One channel's compressor sets in: a ratio of 2 to 8, from 6 to 15 dB below the mean level, which it keeps."""
    draws, start, channel = _begun(scene, seed)
    ratio, signal = draws.uniform(2, 8, 1), scene.mixture[:, channel].astype(float)
    threshold = np.mean(signal**2) * 10 ** (-draws.uniform(6, 15) / 10) + TINY
    gains = np.maximum(_followed_power(signal, scene.fs, draws.uniform(0.1, 0.4)) / threshold, 1)
    gains **= (1 / ratio - 1) / 2
    gains *= np.linalg.norm(signal) / (np.linalg.norm(gains * signal) + TINY)
    gains[:start] = 1
    return _with_gains(scene, channel, gains, ratio)


def swapped_channels(scene: Scene, seed: int) -> Scene:
    """Two channels swap, and more rotate."""
    draws, start, _ = _begun(scene, seed)
    places = draws.one_of(range(1, max(scene.mixture.shape[1], 2)))

    def rotated(signal: Array) -> None:
        signal[..., start:, :] = np.roll(signal[..., start:, :], places, axis=-1)

    return _changed(scene, rotated, {"mishap_size": places})


def wind(scene: Scene, seed: int) -> Scene:
    """Gusts for 15 to 35% of the recording, 5 dB below to 10 dB above it. Each microphone has its own turbulence."""
    draws, start, _ = _begun(scene, seed)
    samples, decibels = round(draws.uniform(0.15, 0.35) * len(scene.mixture)), draws.uniform(-5, 10, 1)
    rumble = _rumble(draws, (samples, scene.mixture.shape[1]), draws.uniform(80, 250), scene.fs)
    knots = np.arange(samples) / (0.4 * scene.fs)
    strengths = 0.7 * normals(draws.seed(), (int(knots[-1]) + 2,))
    gusts = np.exp(np.interp(knots, np.arange(len(strengths)), strengths)) * np.sqrt(np.hanning(samples))
    rumble *= gusts[:, None]
    return _with_added(scene, start, rumble * scene.mixture.std() / rumble.std() * 10 ** (decibels / 20), decibels)


def knock(scene: Scene, seed: int) -> Scene:
    """A thump of 0.1 to 0.4 s, up to 15 dB above the recording's peak. Other channels get it up to 20 dB weaker."""
    draws, start, channel = _begun(scene, seed)
    samples, decibels = round(draws.uniform(0.1, 0.4) * scene.fs), draws.uniform(0, 15, 1)
    thump = _rumble(draws, (samples, scene.mixture.shape[1]), draws.uniform(150, 600), scene.fs)
    thump *= np.exp(-6 * np.arange(samples) / samples)[:, None]
    peaks = [decibels - (other != channel) * draws.uniform(0, 20) for other in range(thump.shape[1])]
    thump *= np.abs(scene.mixture).max() * 10 ** (np.array(peaks) / 20) / np.abs(thump).max(0)
    return _with_added(scene, start, thump, decibels)


def moved_recorder(recording: EverydayRecording, seed: int) -> EverydayRecording:
    """The microphones are turned and pushed, all as one."""
    space = with_recorder_moved(Draws("mishap", seed), _room_of(recording))
    return replace(recording, move=Move(space, mishap_time(recording.duration, seed)))


def moved_seat(recording: EverydayRecording, seed: int) -> EverydayRecording:
    """A talker who is heard both before and after takes another seat."""
    draws, time = Draws("mishap", seed), mishap_time(recording.duration, seed)
    before, after = (part.sum(1) for part in np.split(recording.activity(), [round(time * recording.fs)], axis=1))
    for talker in draws.shuffled(range(len(before))):
        heard_in_both = min(before[talker], after[talker]) >= _HEARD * recording.fs
        if heard_in_both and (space := with_seat_moved(draws, _room_of(recording), talker)):
            return replace(recording, move=Move(space, time))
    raise InputError(f"no talker speaks before and after {time:g} s and has a free seat to go to. Try another seed.")


OF_SIGNALS: dict[str, Callable[[Scene, int], Scene]] = {
    "muted-stretch": muted_stretch,
    "lost-samples": lost_samples,
    "gain-change": gain_change,
    "compressor": compressor,
    "swapped-channels": swapped_channels,
    "wind": wind,
    "knock": knock,
}
OF_PLACES: dict[str, Callable[[EverydayRecording, int], EverydayRecording]] = {
    "moved-recorder": moved_recorder,
    "moved-seat": moved_seat,
}
MISHAPS = (*OF_SIGNALS, *OF_PLACES)


@dataclass(frozen=True)
class Mishap:
    """The blueprint of an everyday recording with any of the `MISHAPS`, which happens before the codec."""

    sound: EverydayRecording
    kind: str
    seed: int

    def build(self) -> Scene:
        if self.kind in OF_PLACES:
            return OF_PLACES[self.kind](self.sound, self.seed).build()
        return self.sound.coded(OF_SIGNALS[self.kind](self.sound.uncoded(), self.seed))


def _room_of(recording: EverydayRecording) -> SimulatedRoom:
    if not isinstance(recording.setup.space, SimulatedRoom):
        raise InputError("nothing can be moved in a measured room or a call. Take a scene of another device.")
    return recording.setup.space


def _begun(scene: Scene, seed: int) -> tuple[Draws, int, int]:
    """The mishap's draws, its first sample, and a channel."""
    draws = Draws("mishap", seed)
    return draws, round(mishap_time(scene.duration, seed) * scene.fs), draws.one_of(range(scene.mixture.shape[1]))


def _changed(scene: Scene, change: Callable[[Array], None], facts: Factors) -> Scene:
    mixture, images = scene.mixture.copy(), scene.images.copy()
    change(mixture)
    change(images)
    return replace(scene, mixture=mixture, images=images, responses=None, measurements=scene.measurements | facts)


def _with_gains(scene: Scene, channel: int, gains: Array, size: float) -> Scene:
    def scaled(signal: Array) -> None:
        signal[..., channel] *= gains

    return _changed(scene, scaled, {"mishap_channel": channel + 1, "mishap_size": size})


def _with_added(scene: Scene, start: int, sound: Array, size: float) -> Scene:
    mixture = scene.mixture.copy()
    mixture[start:][: len(sound)] += sound[: len(mixture) - start]
    return replace(scene, mixture=mixture, measurements=scene.measurements | {"mishap_size": size})


def _rumble(draws: Draws, shape: tuple[int, int], highest: float, fs: int) -> Array:
    from scipy.signal import butter, sosfilt

    band = butter(2, (20, highest), "bandpass", fs=fs, output="sos")
    return np.asarray(sosfilt(band, normals(draws.seed(), shape), axis=0))


def _followed_power(signal: Array, fs: int, release: float) -> Array:
    """For each sample, as a compressor's detector reads it: quick to rise, and slow to fall."""
    starts = np.arange(0, len(signal), round(_BLOCK * fs))
    powers = np.add.reduceat(signal**2, starts) / round(_BLOCK * fs)
    rise, fall = 1 - np.exp(-_BLOCK / np.array([_ATTACK, release]))
    for block in range(1, len(powers)):
        change = powers[block] - powers[block - 1]
        powers[block] = powers[block - 1] + change * (rise if change > 0 else fall)
    return np.asarray(np.interp(np.arange(len(signal)), starts + round(_BLOCK * fs), powers))
