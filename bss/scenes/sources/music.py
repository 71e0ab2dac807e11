"""Music as separate parts: rendered through a soundfont, or read from stems."""

import io
import re
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import soundfile

from bss.audio.files import AUDIO_SUFFIXES, read_excerpt, resample, subfolders
from bss.audio.midi import Score, read_bach10_notes
from bss.base.arrays import TINY, Array
from bss.base.errors import InputError, warn
from bss.base.files import files_in, matches
from bss.scenes.rooms.simulation import convolved, stacked
from bss.scenes.sources.composer import CHORALE_PARTS, DRUMS, Ensemble, Part, compose
from bss.scenes.sources.corpora import is_corpus
from bss.scenes.sources.speech import DRY_LEVEL
from bss.scenes.sources.stem_activity import FRAME, activity, fullest_start, is_silent

_NOT_STEMS = ("mix", "mixture", "accompaniment", "*_mix", "*_mixture")
_SPLITS = ("train", "training", "dev", "val", "valid", "validation", "test", "testing")
_BACH10_PARTS = {"violin": 0, "clarinet": 1, "saxophone": 2, "bassoon": 3}
_REVERB_SECONDS, _REVERB_LEVEL = 0.8, 0.25


def levelled(signals: Array) -> Array:
    power = np.mean(signals**2, axis=tuple(range(1, signals.ndim)), keepdims=True)
    return np.asarray(signals * DRY_LEVEL / np.sqrt(power + TINY))


def reverberation(dry: Array, fs: int, seed: int) -> Array:
    """What a mixing desk adds to (parts, samples) signals: (parts, samples, 2)."""
    decay = 10 ** (-3 * np.arange(round(_REVERB_SECONDS * fs)) / (_REVERB_SECONDS * fs))
    response = np.random.default_rng(seed).standard_normal((len(decay), 2)) * decay[:, None]
    response *= _REVERB_LEVEL / np.linalg.norm(response, axis=0)
    return convolved(dry, np.broadcast_to(response, (len(dry), *response.shape)))


@dataclass(frozen=True)
class Rendered:
    """A piece of our own composer, played part by part and at equal power."""

    ensemble: Ensemble
    seed: int

    def signals(self, fs: int, duration: float) -> Array:
        return levelled(np.stack([part[:, 0] + part[:, 1] for part in _rendered(self, fs, duration)]))

    def direct(self, fs: int, duration: float) -> Array:
        return np.repeat(self.signals(fs, duration)[:, :, None], 2, axis=2)

    def images(self, fs: int, duration: float) -> Array:
        """Stereo as a mixing desk makes it: every part in the centre, with some artificial reverberation."""
        dry = self.signals(fs, duration)
        return np.asarray(dry[:, :, None] + reverberation(dry, fs, self.seed))

    def score(self, duration: float) -> Score:
        return tuple(np.array(part.notes)[:, :3] for part in compose(self.ensemble, self.seed, duration))


@lru_cache(maxsize=2)
def _rendered(piece: Rendered, fs: int, duration: float) -> list[Array]:
    return [_played(part, fs, round(duration * fs)) for part in compose(piece.ensemble, piece.seed, duration)]


def _played(part: Part, fs: int, samples: int) -> Array:
    import midirenderer
    import pretty_midi

    instrument = pretty_midi.Instrument(max(part.program, 0), is_drum=part.program == DRUMS)
    instrument.notes = [pretty_midi.Note(velocity, pitch, start, end) for start, end, pitch, velocity in part.notes]
    instrument.control_changes = [pretty_midi.ControlChange(effect, 0, 0) for effect in (91, 93)]  # Reverb, chorus.
    midi, content = pretty_midi.PrettyMIDI(), io.BytesIO()
    midi.instruments.append(instrument)
    midi.write(content)
    soundfont = (files("pretty_midi") / "TimGM6mb.sf2").read_bytes()
    sound, rate = soundfile.read(io.BytesIO(midirenderer.render_wave_from(soundfont, content.getvalue())))
    sound = resample(sound, rate, fs)[:samples]
    return np.pad(sound, ((0, samples - len(sound)), (0, 0)))


@dataclass(frozen=True)
class StemFiles:
    """`notes` is Bach10's table, for files in the order of CHORALE_PARTS.

    Without a `start`, the excerpt is one in which every stem is active, and another for each `turn`.
    """

    files: tuple[Path, ...]
    start: float | None
    notes: Path | None = None
    turn: int = 0

    def start_for(self, duration: float) -> float:
        return fullest_start(self.files, duration, self.turn) if self.start is None else self.start

    def images(self, fs: int, duration: float) -> Array:
        """(stems, samples, channels). Mono stems among stereo ones go to the centre."""
        start = self.start_for(duration)
        stems = [resample(*read_excerpt(path, start, duration), fs) for path in self.files]
        channels = max(stem.shape[1] for stem in stems)
        return stacked([np.broadcast_to(stem, (len(stem), channels)) for stem in stems])

    def signals(self, fs: int, duration: float) -> Array:
        """At equal power, except that a stem which rests throughout the excerpt is never made louder."""
        mono, first = self.images(fs, duration).mean(2), round(self.start_for(duration) / FRAME)
        sounding = activity(self.files)[:, first : first + max(round(duration / FRAME), 1)].any(1, keepdims=True)
        return np.where(sounding, levelled(mono), mono)

    def score(self, duration: float) -> Score | None:
        if self.notes is None:
            return None
        parts, start = read_bach10_notes(self.notes), self.start_for(duration)
        return tuple(parts[_BACH10_PARTS[name]] - [start, start, 0] for name in CHORALE_PARTS)


def stem_files(folder: Path) -> list[Path]:
    stems = [path for path in files_in(folder, AUDIO_SUFFIXES) if not matches(path.stem, _NOT_STEMS)]
    return [path for path in stems if not _names_the_piece(path, stems)]


def _names_the_piece(path: Path, stems: list[Path]) -> bool:
    """Bach10's mixture is NAME.wav, beside NAME-violin.wav and the like."""
    parts = [other for other in stems if re.match(rf"{re.escape(path.stem)}[-_ ]+[^\W\d_]", other.stem)]
    return len(parts) == len(stems) - 1 > 1


def audible_stems(song: Path) -> list[Path]:
    stems = []
    for path in stem_files(song):
        if is_silent(path):
            warn(f"{path} is silent throughout, so it is left out")
        else:
            stems.append(path)
    return stems


def songs_in(folder: Path) -> list[Path]:
    """Every folder at or under this one that holds two stems or more. Of several splits, only the test songs."""
    songs = _songs(folder)
    if not songs:
        raise InputError(f"nothing at or under {folder} holds two audio files or more")
    return songs


def _songs(folder: Path) -> list[Path]:
    if is_corpus(folder):
        raise InputError(
            f"{folder} holds a corpus of mixtures and their sources, not songs. Read it with kind: folder."
        )
    if len(stem_files(folder)) > 1:
        return [folder]
    songs = {place: _songs(place) for place in subfolders(folder)}
    splits = [place for place in songs if matches(place.name, _SPLITS) and songs[place] not in ([], [place])]
    if len(splits) > 1:
        return songs[_test_split(folder, splits)]
    return [song for found in songs.values() for song in found]


def _test_split(folder: Path, splits: list[Path]) -> Path:
    """Pooled, the songs that a method was trained on would count in its score."""
    names = ", ".join(split.name for split in splits)
    for split in splits:
        if matches(split.name, ["test", "testing"]):
            warn(f"{folder} holds the splits {names}, so only {split.name} is used. Name a split's folder to choose.")
            return split
    raise InputError(f"{folder} holds the splits {names}. Name the folder of one.")


def recorded(ensemble: Ensemble, songs: list[Path], piece: int, count: int) -> StemFiles:
    """From the piece-th song, or the next that has `count` parts. When the songs run out, from other excerpts."""
    turn, index = divmod(piece, len(songs))
    if ensemble == "chorale":
        return _chorale(songs[index], turn)
    for skipped, song in enumerate(songs[index:] + songs[:index]):
        if len(stems := audible_stems(song)) >= count:
            pitched_first = sorted(stems, key=lambda path: matches(path.stem, ["*drum*"]))
            return StemFiles(tuple(pitched_first[:count]), None, turn=turn + skipped)
        warn(f"{song} has fewer than {count} parts, so another song takes its place")
    raise InputError(f"signals: no song has as many parts as the {count} sources; {songs[index]} is one of them")


def _chorale(song: Path, turn: int) -> StemFiles:
    stems, notes = stem_files(song), song / f"{song.name}.txt"
    parts = [next((path for path in stems if matches(path.stem, [f"*-{name[:3]}*"])), None) for name in CHORALE_PARTS]
    if None in parts or not notes.is_file():
        raise InputError(f"{song} is not in Bach10's layout: NAME-violin.wav and the like, and NAME.txt")
    return StemFiles(tuple(filter(None, parts)), None, notes, turn)
