"""The eleven devices. Each draws its microphones, the seats around them, and what its owner can tell a method."""

from collections.abc import Callable
from dataclasses import dataclass

from bss.scenes.data.open_data import open_file
from bss.scenes.everyday.directivity import CARDIOID, FIGURE_OF_EIGHT, IN_A_CASE, OMNI, Aimed, Pattern
from bss.scenes.everyday.seating import TABLE, in_a_room, seat, seats
from bss.scenes.everyday.spaces import Laptop, Line, MeasuredRoom, SimulatedRoom, Space
from bss.scenes.suite.draws import Draws
from bss.scenes.suite.layouts import circle, pair, polar
from bss.scenes.suite.material import Split

# Each was measured at 1.5 m with all wall panels absorbing, and at 2 m with half of them.
R3VIVAL_AZIMUTHS: dict[Split, tuple[int, ...]] = {
    "training": (90, 150, 210, 330),
    "validation": (60, 180, 270, 300),
    "test": (0, 30, 120, 240),
}

_IN_FRONT = (0.7, 1.7)  # Metres from a stereo microphone that was set up for the talkers.
_AROUND = (0.5, 1.3)  # Metres from the middle of a table.
_STAND = (0.85, 1.25)  # From a tripod on the table to the height of a mouth.


@dataclass(frozen=True)
class Setup:
    """A method is told `spacing`, and the microphones' positions if they are `surveyed`."""

    space: Space
    spacing: float | None = None
    surveyed: bool = False


@dataclass(frozen=True)
class Device:
    """`mismatch` is the most, in dB, by which a channel's gain is off. `rate` is the only one that it has, if so."""

    setup: Callable[[Draws, int, Split], Setup]
    talkers: tuple[int, ...] = (2, 3, 4)
    mismatch: float = 1.0
    rate: int | None = None


def _facing(draws: Draws, count: int, microphones: list[Aimed], widest: float) -> SimulatedRoom:
    return in_a_room(draws, lambda: (microphones, seats(draws, count, _IN_FRONT, widest)))


def _around(draws: Draws, count: int, microphones: list[Aimed]) -> SimulatedRoom:
    return in_a_room(draws, lambda: (microphones, seats(draws, count, _AROUND)))


def _spaced_pair(draws: Draws, count: int, _: Split) -> Setup:
    spacing, height = draws.uniform(0.1, 0.6, 2), draws.uniform(*_STAND)
    microphones = [Aimed((x, y, height)) for x, y, _z in pair(spacing)]
    return Setup(_facing(draws, count, microphones, 80), spacing, surveyed=True)


def _phone(draws: Draws, count: int, _: Split) -> Setup:
    """It lies on the table, with a microphone in either end."""
    half = draws.uniform(0.065, 0.08)
    ends = [Aimed((0.0, side * half, TABLE), (0.0, side, 0.0), IN_A_CASE) for side in (1.0, -1.0)]
    return Setup(_around(draws, count, ends))


def _stacked(draws: Draws, *capsules: tuple[float, Pattern]) -> list[Aimed]:
    """Capsules, each with its azimuth, of which one sits just above the other."""
    height, gap = draws.uniform(*_STAND), draws.uniform(0.005, 0.025)
    return [
        Aimed((0.0, 0.0, height + index * gap), polar(azimuth, 1), pattern)
        for index, (azimuth, pattern) in enumerate(capsules)
    ]


def _xy(draws: Draws, count: int, _: Split) -> Setup:
    half = draws.one_of((45, 60))
    return Setup(_facing(draws, count, _stacked(draws, (half, CARDIOID), (-half, CARDIOID)), 75))


def _ortf(draws: Draws, count: int, _: Split) -> Setup:
    height, spacing = draws.uniform(*_STAND), 0.17
    capsules = [Aimed((0.0, side * spacing / 2, height), polar(side * 55, 1), CARDIOID) for side in (1, -1)]
    return Setup(_facing(draws, count, capsules, 75), spacing)


def _mid_side(draws: Draws, count: int, _: Split) -> Setup:
    """As recorded, before any matrix makes left and right of it."""
    return Setup(_facing(draws, count, _stacked(draws, (0, CARDIOID), (90, FIGURE_OF_EIGHT)), 75))


def _blumlein(draws: Draws, count: int, _: Split) -> Setup:
    return Setup(_facing(draws, count, _stacked(draws, (45, FIGURE_OF_EIGHT), (-45, FIGURE_OF_EIGHT)), 50))


def _lavaliers(draws: Draws, count: int, _: Split) -> Setup:
    def on_the_chest(talker: Aimed) -> Aimed:
        x, y, z = talker.position
        return Aimed((x + draws.uniform(-0.06, 0.06), y + draws.uniform(-0.06, 0.06), z - draws.uniform(0.15, 0.28)))

    def arranged() -> tuple[list[Aimed], list[Aimed]]:
        talkers = seats(draws, count, (0.45, 1.0))
        return [on_the_chest(talker) for talker in talkers], talkers

    return Setup(in_a_room(draws, arranged))


def _puck(draws: Draws, count: int, _: Split) -> Setup:
    channels, radius = draws.one_of((4, 4, 6)), draws.uniform(0.03, 0.05)
    ring = [Aimed((x, y, TABLE + 0.03)) for x, y, _z in circle(channels, radius)]
    return Setup(_around(draws, count, ring), 2 * radius, surveyed=True)


def _r3vival(draws: Draws, count: int, split: Split) -> Setup:
    panels, centimetres = draws.one_of((("100", 150), ("050", 200)))
    files = tuple(
        open_file(f"r3vival/RLRVarAcLab_Absorptive_{panels}_S{azimuth:03}-{centimetres}_R1_FRL10cm.wav")
        for azimuth in draws.shuffled(R3VIVAL_AZIMUTHS[split])[:count]
    )
    return Setup(MeasuredRoom(files, draws.one_of((4, 4, 6))), 0.1)


def _call_audio(draws: Draws, _count: int, _: Split) -> Setup:
    def arranged() -> tuple[list[Aimed], list[Aimed]]:
        loudspeaker = Aimed((draws.uniform(0.05, 0.2), draws.uniform(-0.15, 0.15), TABLE), pattern=OMNI)
        user = seat(draws, draws.uniform(-20, 20), draws.uniform(0.4, 0.8))
        return [Aimed((0.0, 0.0, TABLE + 0.2))], [user, loudspeaker]

    latency = round(10 ** draws.uniform(-2.5, -0.8), 4)  # From 3 to 160 ms.
    return Setup(Laptop(in_a_room(draws, arranged), latency, draws.uniform(-25, 0, 1)))


def _line_echo(draws: Draws, _count: int, _: Split) -> Setup:
    delays = tuple(draws.uniform(0.01, 0.25) for _side in range(2))
    return Setup(Line(delays, tuple(draws.uniform(-35, -12, 1) for _side in range(2)), draws.seed()))


# Levels that are set by hand, or at two ends of a call, differ more than the capsules of one device.
DEVICES = {
    "spaced-pair": Device(_spaced_pair),
    "phone": Device(_phone, mismatch=1.5),
    "xy": Device(_xy, (2, 3)),
    "ortf": Device(_ortf),
    "mid-side": Device(_mid_side, (2, 3)),
    "blumlein": Device(_blumlein, (2, 3)),
    "lavaliers": Device(_lavaliers, mismatch=3.0),
    "puck": Device(_puck),
    "r3vival": Device(_r3vival, mismatch=0.0),
    "call-audio": Device(_call_audio, (2,), mismatch=3.0),
    "line-echo": Device(_line_echo, (2,), mismatch=3.0, rate=8_000),
}
