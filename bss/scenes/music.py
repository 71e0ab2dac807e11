"""Music as separate parts: rendered through a soundfont, or read from stems."""

import io
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import soundfile

from bss.audio.files import AUDIO_SUFFIXES, read_excerpt, resample
from bss.audio.score import Score, read_bach10_notes
from bss.base.arrays import TINY, Array
from bss.base.errors import InputError
from bss.base.files import files_in, matches, visible
from bss.scenes.composer import CHORALE_PARTS, DRUMS, Ensemble, Part, compose
from bss.scenes.simulation import convolved, stacked
from bss.scenes.speech import DRY_LEVEL

_NOT_STEMS = ("mix", "mixture", "accompaniment", "*_mix", "*_mixture")
_BACH10_PARTS = {"violin": 0, "clarinet": 1, "saxophone": 2, "bassoon": 3}
_REVERB_SECONDS, _REVERB_LEVEL = 0.8, 0.25


def _levelled(signals: Array) -> Array:
    power = np.mean(signals**2, axis=tuple(range(1, signals.ndim)), keepdims=True)
    return np.asarray(signals * DRY_LEVEL / np.sqrt(power + TINY))


@dataclass(frozen=True)
class Rendered:
    """A piece of our own composer, played part by part and at equal power."""

    ensemble: Ensemble
    seed: int

    def signals(self, fs: int, duration: float) -> Array:
        return _levelled(np.stack([part[:, 0] + part[:, 1] for part in _rendered(self, fs, duration)]))

    def images(self, fs: int, duration: float) -> Array:
        """Stereo as a mixing desk makes it: every part in the centre, with some artificial reverberation."""
        decay = 10 ** (-3 * np.arange(round(_REVERB_SECONDS * fs)) / (_REVERB_SECONDS * fs))
        response = np.random.default_rng(self.seed).standard_normal((len(decay), 2)) * decay[:, None]
        response *= _REVERB_LEVEL / np.linalg.norm(response, axis=0)
        response[0] += 1
        dry = self.signals(fs, duration)
        return convolved(dry, np.broadcast_to(response, (len(dry), *response.shape)))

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
    """`notes` is Bach10's table, for files in the order of CHORALE_PARTS."""

    files: tuple[Path, ...]
    start: float
    notes: Path | None = None

    def images(self, fs: int, duration: float) -> Array:
        """(stems, samples, channels). Mono stems among stereo ones go to the centre."""
        stems = [resample(*read_excerpt(path, self.start, duration), fs) for path in self.files]
        channels = max(stem.shape[1] for stem in stems)
        return stacked([np.broadcast_to(stem, (len(stem), channels)) for stem in stems])

    def signals(self, fs: int, duration: float) -> Array:
        return _levelled(self.images(fs, duration).mean(2))

    def score(self, duration: float) -> Score | None:
        if self.notes is None:
            return None
        parts = read_bach10_notes(self.notes)
        return tuple(parts[_BACH10_PARTS[name]] - [self.start, self.start, 0] for name in CHORALE_PARTS)


def stem_files(folder: Path) -> list[Path]:
    return [path for path in files_in(folder, AUDIO_SUFFIXES) if not matches(path.stem, _NOT_STEMS)]


def songs_in(folder: Path) -> list[Path]:
    """Every folder at or under this one that holds two stems or more."""
    if len(stem_files(folder)) > 1:
        return [folder]
    return [song for path in visible(folder) if path.is_dir() for song in songs_in(path)]


def recorded(ensemble: Ensemble, folder: Path, piece: int) -> StemFiles:
    """From the piece-th song under the folder; when the songs run out, from further into them."""
    songs = songs_in(folder)
    if not songs:
        raise InputError(f"nothing at or under {folder} holds two audio files or more")
    turn, index = divmod(piece, len(songs))
    stems = stem_files(songs[index])
    if ensemble != "chorale":
        pitched_first = sorted(stems, key=lambda path: matches(path.stem, ["*drum*"]))
        return StemFiles(tuple(pitched_first), 4.0 * turn)
    parts = [next((path for path in stems if matches(path.stem, [f"*-{name[:3]}*"])), None) for name in CHORALE_PARTS]
    notes = songs[index] / f"{songs[index].name}.txt"
    if None in parts or not notes.is_file():
        raise InputError(f"{songs[index]} is not in Bach10's layout: NAME-violin.wav and the like, and NAME.txt")
    return StemFiles(tuple(filter(None, parts)), 5.0 * turn, notes)
