"""`learned` beside `auto`

The least time of three, for a whole `bss.separate` on 10 s of talkers at a T60 of 250 ms.
"""

from collections.abc import Iterator

from benchmarks.measuring import Measured, Row, measured, talkers

_TARGET = 2.5


def run() -> Iterator[list[Row]]:
    yield [_row(channels, sources) for channels, sources in ((2, 2), (2, 3), (4, 3))]


def _row(channels: int, sources: int) -> Row:
    scenes = [talkers(channels=channels, sources=sources)]

    def best(method: str) -> Measured:
        return min((measured(scenes, method) for _ in range(3)), key=lambda one: one.seconds)

    auto, learned = best("auto"), best("learned")
    return {
        "Channels": str(channels),
        "Talkers": str(sources),
        "`auto` (s)": f"{auto.seconds:.2f}",
        "`learned` (s)": f"{learned.seconds:.2f}",
        "Times as long": f"{learned.seconds / auto.seconds:.1f}",
        "Target": f"{_TARGET:g}",
        "`auto` SDR (dB)": f"{auto.sdr:.2f}",
        "`learned` SDR (dB)": f"{learned.sdr:.2f}",
    }
