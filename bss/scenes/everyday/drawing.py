"""Draws everything about a scene at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log10

from bss.scenes.everyday.codec import Codec
from bss.scenes.everyday.devices import DEVICES
from bss.scenes.everyday.noise import KINDS, Noise, looped
from bss.scenes.everyday.recording import EverydayRecording
from bss.scenes.scene import Factors
from bss.scenes.suite.casting import Slot
from bss.scenes.suite.draws import Draws, Item
from bss.scenes.suite.material import Excerpt, Split, recordings

VERSION = "everyday-1"
PER_DEVICE = 9  # Scenes in the test split, and in the validation split.
ABOVE_NOISE = 3.0  # dB by which even the weakest talker exceeds the noise.
LEAST_HEARD = 2.5  # Seconds for which everyone speaks: a short sentence.

_RATES = (8_000, 16_000, 16_000, 16_000, 16_000, 16_000, 24_000, 44_100, 48_000)
_TALK = ("turns",) * 5 + ("together",) * 4
_TOGETHER_SECONDS = 8.0
_TURNS_SECONDS = {2: (12, 16), 3: (15, 18), 4: (18, 20)}
_NOISE_BANDS = (10, 20, 30)  # Where each third of the range of SNRs begins.
_MOST_TALKERS = 4
_ATTEMPTS = 20


@dataclass(frozen=True)
class _Strata:
    """A Latin hypercube: of a device's nine scenes, one falls in each ninth of every range."""

    device: str
    split: Split
    number: int
    stream: int

    def share(self, name: str) -> float:
        """From 0 to just under 1."""
        within = Draws(VERSION, name, *vars(self).values()).uniform(0.0001, 0.9999, 4)
        if self.split == "training":
            return within
        ninths = Draws(VERSION, name, self.device, self.split).shuffled(range(PER_DEVICE))
        return (ninths[self.number - 1] + within) / PER_DEVICE

    def one_of(self, name: str, choices: Sequence[Item]) -> Item:
        return choices[int(self.share(name) * len(choices))]

    def between(self, name: str, low: float, high: float) -> float:
        return round(low + (high - low) * self.share(name), 1)


def scene_name(device: str, split: Split, number: int) -> str:
    return f"{split}-{device}-{number:02}"


def described(
    device: str, split: Split, number: int, duration: float | None = None, stream: int = 0
) -> tuple[EverydayRecording, Factors]:
    strata, kind = _Strata(device, split, number, stream), DEVICES[device]
    count, talk = strata.one_of("talkers", kind.talkers), strata.one_of("talk", _TALK)
    duration = duration or (strata.between("length", *_TURNS_SECONDS[count]) if talk == "turns" else _TOGETHER_SECONDS)
    slot = Slot(f"{VERSION} {device}", split, number, duration, stream)
    talkers = _conversation(slot, count) if talk == "turns" else slot.talking(count, _MOST_TALKERS, fluent=True)
    setup = kind.setup(slot.draws, count, split)
    channels, fs = setup.space.channels, kind.rate or strata.one_of("rate", _RATES)
    noise = _noise(slot, strata.one_of("noise", KINDS), strata.between("snr", 10, 40), channels)
    levels = _levels(slot, talkers, strata.between("spread", 2, 10), noise.snr)
    gains = tuple(slot.draws.uniform(-kind.mismatch, kind.mismatch, 2) for _ in range(channels))
    # Recorders of more than two channels write plain samples.
    lossy = channels == 2 and strata.one_of("codec", (True, False, False))
    codec = Codec(slot.draws.uniform(15, 25, 1)) if lossy else None
    factors: Factors = {
        "device": device,
        "number": number,
        "n_sources": count,
        "talk": talk,
        "channels": channels,
        "spread": abs(min(levels)),
        "noise": noise.kind,
        "snr": noise.snr,
        "snr_from": strata.one_of("snr", _NOISE_BANDS),
        "rate": fs,
        "codec": "lossy" if lossy else "lossless",
    }
    return EverydayRecording(fs, duration, talkers, levels, setup, gains, noise, codec), factors


def _conversation(slot: Slot, count: int) -> tuple[Excerpt, ...]:
    """The end of the scene can cut someone's turn short. A short training scene may leave no better choice."""
    for _ in range(_ATTEMPTS):
        talkers = slot.conversation(count, _MOST_TALKERS)
        if min(_seconds_heard(talker, slot.duration) for talker in talkers) >= LEAST_HEARD:
            break
    return talkers


def _seconds_heard(talker: Excerpt, duration: float) -> float:
    return round(sum(max(min(piece.seconds, duration - piece.onset), 0) for piece in talker.pieces), 2)


def _noise(slot: Slot, kind: str, snr: float, channels: int) -> Noise:
    if kind != "ambience":
        return Noise(kind, snr, slot.draws.seed())
    ambience = slot.draws.one_of(recordings("noise", slot.split))
    return Noise(kind, snr, slot.draws.seed(), looped(slot.draws, ambience, channels, slot.duration))


def _levels(slot: Slot, talkers: Sequence[Excerpt], spread: float, snr: float) -> tuple[float, ...]:
    """The weakest is `spread` dB below the loudest, or less if it would sink into the noise."""
    depths = slot.draws.shuffled([0.0, 1.0, *(slot.draws.uniform(0, 1) for _ in talkers[2:])])
    shares = [_seconds_heard(talker, slot.duration) / slot.duration for talker in talkers]
    while True:
        levels = tuple(round(0.0 - spread * depth, 2) for depth in depths)
        together = 10 * log10(sum(share * 10 ** (level / 10) for share, level in zip(shares, levels, strict=True)))
        if min(levels) >= together - snr + ABOVE_NOISE or spread <= 0:
            return levels
        spread = max(spread - 0.1, 0)
