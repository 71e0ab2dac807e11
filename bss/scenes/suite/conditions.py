"""The eleven conditions. Each turns a slot into a blueprint and the factors that describe it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, product

from bss.scenes.scene import Factors
from bss.scenes.suite.casting import Slot
from bss.scenes.suite.layouts import circle, pair, random_room, room_with_walker, sms_wsj_room
from bss.scenes.suite.material import MEETING_SEATS, STAIRWAY_AZIMUTHS, Excerpt, Split
from bss.scenes.suite.mixture import DiffuseNoise, Mixture, SensorNoise
from bss.scenes.suite.spaces import Measured, Position, Simulated

Described = tuple[Mixture, Factors]

_FS = 16_000
_DOUBLE_TRACKED = frozenset({"armygeddon", "chaos-god", "internal-degeneration", "mutilated-mime"})

# No position occurs twice. The office is in no other split.
_BINAURAL_TEST: tuple[tuple[str, tuple[tuple[int, ...], ...]], ...] = (
    ("office", ((-60,), (0,), (45,))),
    ("office", ((-30,), (30,))),
    ("stairway", ((1, 0), (2, 90), (1, 135))),
    ("office", ((-85,), (-20,), (60,))),
    ("office", ((-10,), (15,))),
    ("stairway", ((1, 45), (1, 90))),
    ("office", ((-45,), (20,), (90,))),
    ("office", ((-75,), (-35,))),
    ("stairway", ((2, 0), (2, 45), (1, 180))),
    ("office", ((5,), (35,), (75,))),
    ("office", ((-90,), (50,))),
    ("stairway", ((2, 135), (2, 180))),
    ("office", ((-65,), (-25,), (10,))),
    ("office", ((25,), (80,))),
    ("meeting", ((1,), (3,), (5,))),
    ("office", ((-50,), (-5,))),
)


def _mixed(slot: Slot, sources: tuple[Excerpt, ...], space: Simulated | Measured, fs: int = _FS) -> Mixture:
    """Levels lie within 5 dB of each other, as in SMS-WSJ."""
    return Mixture(fs, slot.duration, sources, tuple(slot.draws.uniform(-5, 0, 2) for _ in sources), space)


def _at_a_pair(slot: Slot, sources: tuple[Excerpt, ...], spacing: float, nearest: float = 0.8) -> Described:
    return _mixed(slot, sources, random_room(slot.draws, pair(spacing), len(sources), nearest)), {"spacing": spacing}


def _close_pair(slot: Slot) -> Described:
    return _at_a_pair(slot, slot.talking(3), slot.among((0.05, 0.1, 0.03, 0.07)))


def _four_talkers(slot: Slot) -> Described:
    return _at_a_pair(slot, slot.talking(4), slot.among((0.04, 0.3, 1.0, 0.1)), nearest=1.0)


def _in_measured_room(slot: Slot, room: str, places: tuple[tuple[int, ...], ...], head: bool) -> Described:
    space = Measured(tuple(Position.at(room, *place, head=head) for place in places), head)
    positions = " ".join([room, *("/".join(map(str, place)) for place in places)])
    return _mixed(slot, slot.talking(len(places), most=3), space), {"room": room, "positions": positions}


def _seatings(split: Split) -> tuple[tuple[tuple[int, ...], ...], ...]:
    seats = [(seat,) for seat in MEETING_SEATS[split]]
    return (*combinations(seats, 2), *combinations(seats, 3))


def _measured(slot: Slot) -> Described:
    return _in_measured_room(slot, "meeting", slot.in_turn(_seatings(slot.split)), head=False)


def _binaural(slot: Slot) -> Described:
    if slot.split == "test":
        return _in_measured_room(slot, *slot.in_turn(_BINAURAL_TEST), head=True)
    if slot.split == "validation" and slot.number == 8:
        return _in_measured_room(slot, "meeting", _seatings(slot.split)[0], head=True)
    azimuths = sorted(slot.draws.shuffled(STAIRWAY_AZIMUTHS[slot.split])[: slot.in_turn((3, 2))])
    return _in_measured_room(slot, "stairway", slot.draws.one_of(_at_either_distance(azimuths)), head=True)


def _at_either_distance(azimuths: list[int]) -> list[tuple[tuple[int, ...], ...]]:
    return list(product(*([(1, azimuth), (2, azimuth)] for azimuth in azimuths)))


def _circle(slot: Slot) -> Described:
    noise = SensorNoise(slot.draws.uniform(20, 30, 1), slot.draws.seed())
    return replace(_mixed(slot, slot.talking(2), sms_wsj_room(slot.draws), fs=8_000), noise=noise), {"snr": noise.snr}


def _small_array(slot: Slot) -> Described:
    count, radius = slot.in_turn((3, 4)), slot.draws.uniform(0.03, 0.05)
    space = random_room(slot.draws, circle(4, radius), count)
    return _mixed(slot, slot.talking(count, most=4), space), {"radius": radius}


def _conversation(slot: Slot) -> Described:
    mixture, factors = _at_a_pair(slot, slot.conversation(), slot.among((0.05, 0.1, 0.2, 0.07)))
    # Without any noise, the pauses would be digital silence.
    return replace(mixture, noise=SensorNoise(40.0, slot.draws.seed())), factors


def _levels(slot: Slot) -> Described:
    mixture, factors = _at_a_pair(slot, slot.talking(3), slot.draws.uniform(0.04, 0.1, 2))
    spread = slot.among((9.0, 15.0, 6.0, 12.0))
    return replace(mixture, levels=(0.0, slot.draws.uniform(-spread, 0, 2), -spread)), {**factors, "spread": spread}


def _noise(slot: Slot) -> Described:
    mixture, factors = _at_a_pair(slot, slot.talking(2), slot.draws.uniform(0.05, 0.2, 2))
    name, excerpts = slot.ambience(channels=2)
    # The second four are in another order, so that each SNR meets each of the validation split's two recordings.
    snr = slot.among((5.0, 15.0, 0.0, 10.0, 15.0, 5.0, 10.0, 0.0))
    return replace(mixture, noise=DiffuseNoise(snr, excerpts)), {**factors, "noise": name, "snr": snr}


def _moving(slot: Slot) -> Described:
    spacing = slot.draws.uniform(0.05, 0.2, 2)
    return _mixed(slot, slot.talking(2), room_with_walker(slot.draws, pair(spacing))), {"spacing": spacing}


def _music(slot: Slot) -> Described:
    name, tracks = slot.song(_DOUBLE_TRACKED)
    mixture, factors = _at_a_pair(slot, tracks, slot.draws.uniform(0.05, 0.4, 2), nearest=1.0)
    return mixture, {**factors, "song": name}


_RECIPES: dict[str, Callable[[Slot], Described]] = {
    "close-pair": _close_pair,
    "four-talkers": _four_talkers,
    "measured": _measured,
    "binaural": _binaural,
    "circle": _circle,
    "small-array": _small_array,
    "conversation": _conversation,
    "levels": _levels,
    "noise": _noise,
    "moving": _moving,
    "music": _music,
}
CONDITIONS = tuple(_RECIPES)


def described(condition: str, split: Split, number: int, duration: float | None = None, stream: int = 0) -> Described:
    duration = duration or (30.0 if condition == "conversation" else 6.0)
    mixture, own = _RECIPES[condition](Slot(condition, split, number, duration, stream))
    factors: Factors = {"condition": condition, "number": number, "n_sources": len(mixture.sources)}
    if isinstance(mixture.space, Simulated):
        factors["t60"] = mixture.space.room.t60
    return mixture, {**factors, **own}
