"""Folders of dry speech and of stems."""

import numpy as np
import pytest
import soundfile

from bss import InputError, InputWarning
from bss.bench.workspace import shipped_cards
from bss.scenes.datasets import load_dataset
from bss.scenes.sources.speakers import read_sexes
from tests.helpers import write

pytestmark = pytest.mark.usefixtures("folder")

FS = 4000
SEXES = {19: "F", 26: "M", 27: "M", 32: "F", 60: "M", 83: "F"}
# The form of LibriSpeech's own table, in which one name holds the separator.
TABLE = ";ID  |SEX| SUBSET           |MINUTES| NAME\n" + "".join(
    f"{reader}   | {sex} | train-clean-100  | 25.03 | |CBW|Simon\n" for reader, sex in SEXES.items()
)


def built_in(name, **folders):
    return load_dataset(shipped_cards("datasets")[name], folders).scenes


def own(keys):
    return load_dataset(write("mine.yaml", f"{{{keys}}}"), {}).scenes


def save(path, signal=(0.1, -0.1)):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, signal, FS)


def librispeech(root, flat=False):
    for number, reader in enumerate(SEXES):
        for chapter in (198, 227):
            below = "" if flat else f"{('dev-clean', 'test-clean')[number // 3]}/{reader}/{chapter}"
            save(root / below / f"{reader}-{chapter}-0000.flac")
    return root


def readers(spec):
    voices = [{int(path.name.split("-")[0]) for path in one.speaker} for one in spec.blueprint.dry.excerpts]
    assert {len(voice) for voice in voices} == {1}
    return [voice.pop() for voice in voices]


@pytest.mark.parametrize(("flat", "below"), [(True, "LibriSpeech"), (False, "LibriSpeech"), (False, "")])
def test_librispeech_gives_real_speakers_of_the_listed_sex(folder, flat, below):
    write(librispeech(folder / "LibriSpeech", flat) / "SPEAKERS.TXT", TABLE)
    female, male = built_in("speech-rooms", speech=folder / below)[:2]
    assert (female.factors["signals"], readers(female)) == ("female", [19, 32, 83])
    assert (male.factors["signals"], readers(male)) == ("male", [26, 27, 60])


def test_a_subset_finds_the_table_above_and_a_repeated_person_is_announced(folder):
    write(librispeech(folder / "LibriSpeech") / "SPEAKERS.TXT", TABLE)
    with pytest.warns(InputWarning, match="only . (fe)?male speakers, so a person talks twice"):
        female, male = built_in("speech-rooms", speech=folder / "LibriSpeech/dev-clean")[:2]
    assert (readers(female), readers(male)) == ([19, 19, 19], [26, 27, 26])


def test_an_unknown_sex_is_not_labelled(folder):
    specs = built_in("underdetermined-speech", speech=librispeech(folder / "speech"))
    assert {spec.factors["signals"] for spec in specs} == {"group-a", "group-b"}
    assert all(spec.name.endswith(spec.factors["signals"]) and "male" not in spec.name for spec in specs)
    assert all(len(set(readers(spec))) == spec.factors["n_sources"] for spec in specs)
    assert not set(readers(specs[0])) & set(readers(specs[1]))


def test_only_the_sex_that_is_there_is_labelled(folder):
    write(librispeech(folder / "speech") / "SPEAKERS.TXT", TABLE.replace("| M |", "| ? |"))
    female, other = built_in("speech-rooms", speech=folder / "speech")[:2]
    assert (female.factors["signals"], other.factors["signals"]) == ("female", "group-b")


def test_random_rooms_draw_on_all_speakers(folder):
    librispeech(folder / "speech")
    scenes = [readers(spec) for spec in own("kind: random-rooms, count: 12, signals_folder: speech")]
    assert set(np.ravel(scenes)) == set(SEXES) and all(len(set(scene)) == 3 for scene in scenes)


@pytest.mark.parametrize(
    ("names", "warning"),
    [
        (["a", "b", "c"], "each file is taken for another speaker"),
        ([f"cmu_us_slt_arctic/wav/arctic_a000{number}" for number in (1, 2, 3)], "only 1 speakers"),
        (["dev1_male3_src_1", "dev1_male4_src_1", "dev1_male4_src_2"], "only 2 speakers"),
        (["train/ann/1", "train/bob/1", "test/ann/2"], "only 2 speakers"),
    ],
)
def test_one_person_is_never_silently_taken_for_several(folder, names, warning):
    for name in names:
        save(folder / f"speech/{name}.wav")
    with pytest.warns(InputWarning, match=warning):
        own("kind: panned, signals_folder: speech")


def test_the_table_of_speakers_as_a_spreadsheet_saves_it_and_with_mistakes():
    assert read_sexes(write("a.txt", '"ID","SEX"\n"19","f"\n026\tMale\n7,\n')) == {19: "female", 26: "male"}
    with pytest.raises(InputError, match="line 8: reader 19"):
        read_sexes(write("a.txt", TABLE + "19 | M |"))
    with pytest.raises(InputError, match="no row"):
        read_sexes(write("a.txt", "Speakers"))


def song(place, rng, seconds=12, **spans):
    """Each stem sounds from its first second to its second, and holds dither elsewhere."""
    for stem, (start, end) in spans.items():
        signal = rng.integers(-1, 2, seconds * FS) / 32768
        signal[start * FS : end * FS] = rng.normal(0, 0.1, (end - start) * FS)
        save(place / f"{stem}.wav", signal)


def test_the_excerpt_is_where_every_stem_is_active_unless_a_start_is_given(folder, rng):
    song(folder / "song", rng, 30, bass=(0, 30), drums=(0, 25), vocals=(21, 30))
    scene = own("kind: stems, folder: song, duration: 4")[0].build()
    assert scene.measurements == {"excerpt_start": 21} and scene.images.reshape(3, 8, -1).std(2).min() > 0.08
    assert own("kind: stems, folder: song, duration: 4, start: 0")[0].build().images[2].std() < 1e-4


def test_draws_take_other_excerpts_with_every_stem_active(folder, rng):
    song(folder / "song", rng, bass=(0, 12), piano=(0, 12), vocals=(4, 12))
    specs = own(f"kind: panned, fs: {FS}, signals: trio, signals_folder: song, duration: 4, draws: 2")
    assert [spec.blueprint.dry.whole.start_for(4) for spec in specs] == [4, 8]


def test_dither_is_never_raised(folder, rng):
    song(folder / "song", rng, bass=(0, 12), piano=(0, 3), vocals=(9, 12))
    dry = own(f"kind: panned, fs: {FS}, signals: trio, signals_folder: song, duration: 2")[0].build().dry
    np.testing.assert_allclose(dry.std(1), [0.05, 0.05, 0], atol=1e-4)


def test_a_stem_that_never_sounds_is_left_out(folder, rng):
    song(folder / "songs/a", rng, bass=(0, 12), drums=(0, 12), other=(0, 0), vocals=(0, 1))
    song(folder / "songs/b", rng, bass=(0, 12), drums=(0, 0), other=(0, 12))
    with pytest.warns(InputWarning, match="left out"):
        assert [spec.factors["n_sources"] for spec in own("kind: stems, folder: songs")] == [3, 2]
        assert [spec.name for spec in own("kind: stems, folder: songs, percussive: drums")] == ["a"]
    with pytest.warns(InputWarning, match="left out|fewer than 3 parts"):
        specs = own("kind: panned, signals: trio, signals_folder: songs, draws: 2")
    assert {path.parent.name for spec in specs for path in spec.blueprint.dry.whole.files} == {"a"}


def test_a_setting_brings_in_every_song_and_each_counts_once(folder, rng):
    for number in range(6):
        song(folder / f"songs/{number}", rng, 1, bass=(0, 1), drums=(0, 1), vocals=(0, 1))
    specs = built_in("songs", stems=folder / "songs")
    assert (len(specs), len({spec.unit for spec in specs})) == (12, 6)
    assert len({spec.blueprint.dry.whole.files for spec in built_in("trios", stems=folder / "songs")}) == 6
    assert len(own("kind: stems, folder: songs, songs: 2")) == 2


def test_bach10_has_four_stems_and_every_chorale_is_used(folder, rng):
    # The archive's names, with its spelling of the saxophone. NAME.wav is the mixture.
    for name in ("01-AchGottundHerr", "02-AchLiebenChristen"):
        stems = [name, *(f"{name}-{part}" for part in ("bassoon", "clarinet", "saxphone", "violin"))]
        song(folder / "Bach10" / name, rng, 1, **dict.fromkeys(stems, (0, 1)))
        write(f"Bach10/{name}/{name}.txt", "0 0 60 1")
    assert [spec.factors["n_sources"] for spec in own("kind: stems, folder: Bach10")] == [4, 4]
    specs = built_in("hall-ensembles", bach10=folder / "Bach10")
    assert len(specs) == 22 and len({spec.blueprint.dry.whole.whole.notes for spec in specs}) == 2
