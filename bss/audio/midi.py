"""Musical scores: one (notes, 3) array of start, end and MIDI pitch for each source. Times are in seconds."""

import re
from pathlib import Path

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError, warn
from bss.base.text import read_text

Score = tuple[Array, ...]

_LAST_NOTE_SECONDS = 1.0


def read_score(path: Path) -> Score:
    """A MIDI file with one track for each source, or Bach10's table of notes. Either must be in step with the audio."""
    if path.suffix.lower() not in (".mid", ".midi"):
        return read_bach10_notes(path)
    import pretty_midi

    try:
        tracks = pretty_midi.PrettyMIDI(str(path)).instruments
    except (OSError, ValueError, EOFError, KeyError, IndexError) as error:
        raise InputError(f"{path}: not a readable MIDI file ({error or 'it ends early'})") from None
    return tuple(np.array([(note.start, note.end, note.pitch) for note in track.notes], float) for track in tracks)


def read_bach10_notes(path: Path) -> Score:
    """Each line has a note's onset in the audio and in the MIDI file in ms, its pitch and its part, from 1."""
    rows, text = [], read_text(path)
    if doubtful := re.search(r"(?m)^\s*([1-9]\d{0,2}\.\d{3})\s", text):
        warn(f"{path}: the onset {doubtful[1]} is read as {float(doubtful[1]):g} ms, not as seconds or as thousands")
    for number, line in enumerate(text.splitlines(), 1):
        try:
            rows += [np.array(line.split(), float).reshape(4)] if line.strip() else []
        except ValueError:
            raise InputError(f"{path}, line {number}: expected four numbers: onset, MIDI onset, pitch, part") from None
    if not rows or not np.isfinite(rows).all():
        raise InputError(f"{path}: holds no notes, or values that are not finite")
    table = np.array(rows)
    table = table[np.argsort(table[:, 0], kind="stable")]
    parts = []
    for part in np.unique(table[:, 3]):
        starts, _, pitches, _ = table[table[:, 3] == part].T
        starts = starts / 1000
        parts.append(np.stack([starts, np.r_[starts[1:], starts[-1] + _LAST_NOTE_SECONDS], pitches], axis=1))
    return tuple(parts)
