"""Short seeded pieces: a band, a trio and a four-part chorale."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from bss.base.arrays import Array

Ensemble = Literal["band", "trio", "chorale"]

DRUMS = -1
CHORALE_PARTS = ("bassoon", "clarinet", "saxophone", "violin")

_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_NEXT_DEGREES = {0: (3, 4, 5, 1), 1: (4, 3), 2: (5, 3), 3: (4, 0, 1), 4: (0, 5, 2), 5: (3, 1, 4)}


@dataclass(frozen=True)
class Part:
    """`program` is a General MIDI number, or DRUMS. A note is (start, end, pitch, velocity), in seconds."""

    name: str
    program: int
    notes: list[tuple[float, float, int, int]]


class _Piece:
    def __init__(self, seed: int, duration: float, tempo: tuple[int, int], beats_per_chord: int) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.beat, self.key = 60 / rng.uniform(*tempo), int(rng.integers(12))
        self.beats_per_chord, self.degrees = beats_per_chord, [0]
        # Each chord has a generator of its own, so the harmony does not depend on the length.
        while len(self.degrees) * beats_per_chord * self.beat < duration:
            self.degrees.append(
                int(np.random.default_rng([seed, len(self.degrees)]).choice(_NEXT_DEGREES[self.degrees[-1]]))
            )

    def pitches(self, degree: int, steps: tuple[int, ...], low: int, high: int) -> Array:
        """The pitches in a range that lie the given scale steps above a degree."""
        span = np.arange(low, high + 1)
        return np.asarray(span[np.isin((span - self.key) % 12, _SCALE[(degree + np.array(steps)) % 7])])

    def note(self, beat: float, beats: float, pitch: int, velocity: int) -> tuple[float, float, int, int]:
        return beat * self.beat, (beat + 0.95 * beats) * self.beat, int(pitch), velocity + int(self.rng.integers(-8, 9))

    def line(
        self, name: str, programs: list[int], low: int, high: int, lengths: list[float], tones: tuple[int, ...]
    ) -> Part:
        """Moves by small steps: to one of the chord's `tones` on a beat, to any note of the scale between beats."""
        program, notes, pitch, beat = int(self.rng.choice(programs)), [], (low + high) // 2, 0.0
        while (chord := int(beat // self.beats_per_chord)) < len(self.degrees):
            allowed = self.pitches(self.degrees[chord], tones if beat % 1 == 0 else tuple(range(7)), low, high)
            pitch = allowed[np.argmin(np.abs(allowed - pitch - self.rng.normal(0, 3)))]
            length = min(float(self.rng.choice(lengths)), (chord + 1) * self.beats_per_chord - beat)
            notes.append(self.note(beat, length, pitch, 90))
            beat += length
        return Part(name, program, notes)

    def chords(self, programs: list[int]) -> Part:
        program, length = int(self.rng.choice(programs)), int(self.rng.choice([2, 4]))
        beats = range(0, len(self.degrees) * self.beats_per_chord, length)
        voiced = ((beat, self.pitches(self.degrees[beat // self.beats_per_chord], (0, 2, 4), 55, 69)) for beat in beats)
        return Part(
            "chords", program, [self.note(beat, length, pitch, 70) for beat, chord in voiced for pitch in chord]
        )

    def drums(self) -> Part:
        kicks, cymbal = {0, 4, *self.rng.choice([1, 3, 5, 7], 2).tolist()}, int(self.rng.choice([42, 42, 51]))
        notes = []
        for eighth in range(2 * len(self.degrees) * self.beats_per_chord):
            hits = [(cymbal, 70), *[(36, 110)] * (eighth % 8 in kicks), *[(38, 105)] * (eighth % 4 == 2)]
            hits += [(int(self.rng.choice([45, 47, 50])), 95)] * (eighth % 32 > 28)
            notes += [self.note(eighth / 2, 0.25, pitch, velocity) for pitch, velocity in hits]
        return Part("drums", DRUMS, notes)


def compose(ensemble: Ensemble, seed: int, duration: float) -> list[Part]:
    if ensemble == "chorale":  # In the order of CHORALE_PARTS; root, fifth, third and any tone from the bass upwards.
        piece = _Piece(seed, duration, (80, 100), 1)
        voices = ((70, 41, 57, (0,)), (71, 60, 72, (2,)), (66, 52, 64, (4,)), (40, 67, 79, (0, 2, 4)))
        return [
            piece.line(name, [program], low, high, [1, 1, 1, 0.5], tones)
            for name, (program, low, high, tones) in zip(CHORALE_PARTS, voices, strict=True)
        ]
    piece = _Piece(seed, duration, (85, 135), 4)
    pitched = [
        piece.line("bass", [32, 33, 34], 33, 50, [0.5, 1, 1, 2], (0, 4)),
        piece.chords([0, 4, 16, 25, 27, 48]),
        piece.line("melody", [40, 53, 56, 65, 71, 73], 62, 81, [0.5, 0.5, 1, 1, 2], (0, 2, 4)),
    ]
    return pitched if ensemble == "trio" else [*pitched, piece.drums()]
