"""Lists the scenes of each split: the sound ones, those with a mishap, and the endless training stream."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count, cycle

from bss.base.errors import InputError
from bss.scenes.everyday.devices import DEVICES
from bss.scenes.everyday.drawing import PER_DEVICE, VERSION, described, scene_name
from bss.scenes.everyday.mishaps import MISHAPS, OF_PLACES, Mishap, mishap_time
from bss.scenes.everyday.recording import EverydayRecording
from bss.scenes.scene import Factors, SceneSpec, seed_of
from bss.scenes.suite.draws import Draws
from bss.scenes.suite.frozen import freeze
from bss.scenes.suite.material import Split
from bss.scenes.suite.training import check_stream

PER_MISHAP = 6

_CALLS = ("call-audio", "line-echo")
# Lavaliers go where their wearers go, and the measured room has only its own positions.
_UNSUITED = {"wind": _CALLS, "knock": _CALLS} | dict.fromkeys(OF_PLACES, (*_CALLS, "lavaliers", "r3vival"))


@dataclass(frozen=True)
class Entry:
    name: str
    factors: Factors
    blueprint: EverydayRecording | Mishap
    seconds: float


def sound_entries(split: Split) -> Iterator[Entry]:
    """The devices come in turn, so that the first few scenes are a fair sample."""
    return (_sound(device, split, number) for number in range(1, PER_DEVICE + 1) for device in DEVICES)


def mishap_entries(split: Split) -> Iterator[Entry]:
    """Each mishap befalls six devices, and no recording has two. The factor `recording` names the sound twin."""
    draws = Draws(VERSION, "mishaps", split)
    unused = {device: draws.shuffled(range(1, PER_DEVICE + 1)) for device in DEVICES}
    for kind in sorted(MISHAPS, key=lambda kind: -len(_UNSUITED.get(kind, ()))):
        suited = draws.shuffled(device for device in DEVICES if device not in _UNSUITED.get(kind, ()))
        for device in sorted(suited, key=lambda device: -len(unused[device]))[:PER_MISHAP]:
            yield _befallen(draws, kind, device, split, unused[device])


def training_specs(seed: int = 0, duration: float | None = None) -> Iterator[SceneSpec]:
    check_stream(seed, duration)
    slots = zip(cycle(DEVICES), count(1))
    return (_training_spec(device, number, duration and float(duration), int(seed)) for device, number in slots)


def record() -> None:
    """Freezes a new version."""
    listed = (entries(split) for split in ("test", "validation") for entries in (sound_entries, mishap_entries))
    freeze(VERSION, ((entry.name, entry.blueprint) for entry in chain.from_iterable(listed)))


def _training_spec(device: str, number: int, duration: float | None, seed: int) -> SceneSpec:
    recording, factors = described(device, "training", number, duration, seed)
    name = f"{scene_name(device, 'training', number)}-seed-{seed}"
    return SceneSpec(name, factors, seed_of(name), recording.duration, recording)


def _sound(device: str, split: Split, number: int) -> Entry:
    recording, factors = described(device, split, number)
    name = scene_name(device, split, number)
    return Entry(name, {**factors, "recording": name, "mishap": "none"}, recording, recording.duration)


def _befallen(draws: Draws, kind: str, device: str, split: Split, unused: list[int]) -> Entry:
    """Takes the first of the `unused` scenes to which it can happen."""
    for number in unused:
        sound, seed = _sound(device, split, number), draws.seed()
        assert isinstance(sound.blueprint, EverydayRecording)
        try:
            if kind in OF_PLACES:
                OF_PLACES[kind](sound.blueprint, seed)
        except InputError:
            continue
        unused.remove(number)
        factors: Factors = {**sound.factors, "mishap": kind, "mishap_time": mishap_time(sound.seconds, seed)}
        return Entry(f"{sound.name}_{kind}", factors, Mishap(sound.blueprint, kind, seed), sound.seconds)
    raise InputError(f"no scene of {device} is left for {kind}")
