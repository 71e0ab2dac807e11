import numpy as np
import pytest
import soundfile
from scipy.signal import csd

from bss import InputError, InputWarning
from bss.acoustics.geometry import distances_between
from bss.bench.workspace import shipped_cards
from bss.scenes.datasets import load_dataset
from bss.scenes.scene import load_scenes, save_scenes
from tests.helpers import TINY_ROOMS, write


def built_in(name, **folders):
    return load_dataset(shipped_cards("datasets")[name], folders).scenes


def own(text):
    return load_dataset(write("datasets/mine.yaml", text), {}).scenes


def noise_file(path, rng, samples=8000, channels=2, fs=16000, gain=1.0):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, gain * rng.uniform(-0.5, 0.5, (samples, channels)), fs)


def test_speech_rooms_is_the_grid_of_the_thesis():
    specs = built_in("speech-rooms")
    assert len({(s.factors["t60"], s.factors["distance"], s.factors["signals"]) for s in specs}) == len(specs) == 24
    scene = specs[8].build()
    assert scene.images.shape == (3, 160000, 2) and scene.mic_spacing == pytest.approx(0.05)
    np.testing.assert_allclose(scene.mixture, scene.images.sum(0), atol=1e-7)
    np.testing.assert_allclose(scene.geometry.distances().mean(1), scene.factors["distance"], atol=1e-3)
    assert 1.0 < scene.measurements["measured_t60"] / scene.geometry.t60 < 1.35


def test_a_scene_is_stored_whole(scenes, tmp_path):
    scene = scenes["three-microphones"]
    save_scenes(tmp_path / "scenes.npz", [scene] * 11)
    loaded = list(load_scenes(tmp_path / "scenes.npz"))
    assert len(loaded) == 11
    for name, value in vars(scene).items():
        np.testing.assert_equal(*(getattr(one, "__dict__", one) for one in (getattr(loaded[1], name), value)))


def test_any_number_of_sources_and_microphones(folder):
    card = TINY_ROOMS.replace("[-40, 30]", "[-60, -40, -20, 0, 20, 40, 60]").replace("0.05}", "0.05, microphones: 5}")
    images = own(card)[0].build().images
    assert images.shape == (7, 16000, 5)
    assert np.abs(np.corrcoef(images[..., 0]) - np.eye(7)).max() < 0.3


def test_random_rooms_are_seeded_and_growing_the_count_keeps_the_scenes(folder):
    few, many, other = (
        own(f"{{kind: random-rooms, count: {n}, seed: {seed}}}") for n, seed in [(2, 0), (5, 0), (2, 1)]
    )
    assert [s.key() for s in few] == [s.key() for s in many[:2]]
    assert not np.allclose(few[0].blueprint.geometry.sources, other[0].blueprint.geometry.sources)


def test_training_shares_no_position_or_recording_with_the_test_scenes():
    sets = [built_in(name) for name in ("prior-training", "speech-rooms")]
    positions = [np.concatenate([s.blueprint.geometry.sources for s in specs]) for specs in sets]
    speakers = [{e.speaker for s in specs for e in s.blueprint.dry.excerpts} for specs in sets]
    assert distances_between(*positions).min() > 0.03
    assert not speakers[0] & speakers[1]


def test_movement_and_errors_change_what_methods_are_told():
    moved = next(s for s in built_in("moved-source") if s.factors["movement"] == 10).blueprint
    shift = np.linalg.norm(moved.geometry.sources - moved.before.sources, axis=1)
    np.testing.assert_allclose(shift, [2 * 0.5 * np.sin(np.radians(5)), 0, 0], atol=1e-9)
    wrong = next(s for s in built_in("misstated-rooms") if s.factors.get("source_error") == 0.2).blueprint
    np.testing.assert_allclose(np.linalg.norm(wrong.stated.sources - wrong.geometry.sources, axis=1), 0.2)


@pytest.mark.parametrize("name", ["subway_centre_female", "cafeteria_centre_male", "square_corner_male"])
def test_background_noise_has_the_coherence_and_level_of_its_field(name):
    spec = next(s for s in built_in("noisy-speech") if s.name == name)
    speech, noise = spec.build().images.astype(float)
    frequencies, cross = csd(noise[:, 1], noise[:, 0], 16000, nperseg=256)
    powers = [csd(channel, channel, 16000, nperseg=256)[1].real for channel in noise.T]
    expected = spec.blueprint.background.coherence(spec.blueprint.geometry, frequencies)[:, 0, 1]
    assert np.abs(cross / np.sqrt(powers[0] * powers[1]) - expected)[2:100].mean() < 0.1
    assert np.sum(speech**2) == pytest.approx(np.sum(noise**2), rel=1e-3)


def test_a_folder_sorts_naturally_and_skips_hidden_files(folder, rng):
    for number in range(1, 12):
        noise_file(folder / f"data/take 1/Source_{number}.WAV", rng, gain=number / 11)
    for hidden in ("data/take 1/._source_1.wav", "data/.DS_Store", "data/.trash/source_1.wav"):
        write(hidden, "junk")
    (spec,) = own("{kind: folder, folder: ../data, mic_spacing: 5e-2}")
    scene = spec.build()
    assert (np.diff(scene.images.std((1, 2))) > 0).all() and scene.mic_spacing == 0.05


def test_a_folder_with_a_gap_or_a_mismatch_is_refused_before_any_work(folder, rng):
    noise_file(folder / "data/a/source_1.wav", rng)
    noise_file(folder / "data/a/source_3.wav", rng, fs=8000)
    with pytest.raises(InputError, match=r"numbered \[1, 3\]"):
        own("{kind: folder, folder: ../data}")
    (folder / "data/a/source_3.wav").rename(folder / "data/a/source_2.wav")
    with pytest.raises(InputError, match=r"source_2\.wav has .* 8000 Hz"):
        own("{kind: folder, folder: ../data}")


def test_stems_are_grouped_and_the_mixture_file_is_ignored(folder, rng):
    for stem in ("bass", "drums", "vocals", "mixture"):
        noise_file(folder / f"musdb/test/Song/{stem}.wav", rng, channels=1 if stem == "bass" else 2)
    centred, panned = own("{kind: stems, folder: ../musdb, percussive: '*drum*', start: 30, pan: [0, 3]}")
    images = centred.build().images
    np.testing.assert_allclose(images[1], soundfile.read(folder / "musdb/test/Song/drums.wav")[0], atol=1e-7)
    assert images[0].var() == pytest.approx(2 * images[1].var(), rel=0.1)
    balance = 20 * np.log10(np.divide(*(panned.build().images[1].std(0) / images[1].std(0))))
    assert 0 < abs(balance) <= 3


def test_measured_responses(folder, shared):
    card = (
        f"{{kind: responses, folder: '{shared}/office-rirs', channels: [1, 3], duration: 1, signals: [female, male]}}"
    )
    scenes = [spec.build() for spec in own(card)]
    assert [scene.images.shape for scene in scenes] == [(3, 16000, 2)] * 2
    assert scenes[0].responses.shape[1] == pytest.approx(6400, abs=2)


def test_real_rooms_need_only_a_few_lines(folder, shared):
    specs = own(f"{{kind: folder, folder: '{shared}/real-rooms', mic_spacing: {{office-wide3: 0.42, '*': 0.06}}}}")
    assert [spec.blueprint.mic_spacing for spec in specs] == [0.06] * 5 + [0.42, 0.06, 0.06]


def test_one_setting_points_at_sisec(shared):
    with pytest.warns(InputWarning, match="using"):
        (spec,) = built_in("underdetermined-speech", sisec=shared / "sisec")
    assert spec.factors.items() >= {"t60": 0.25, "spacing": 0.05, "n_sources": 3, "mixing": "synthconv"}.items()
    scene = spec.build()
    np.testing.assert_allclose(scene.images.sum(0), scene.mixture, atol=2e-4)
    with pytest.raises(InputError, match="none has true images"):
        built_in("noisy-speech", sisec=shared / "sisec")


def test_sisec_noise_and_determined_names(tmp_path, rng):
    for name in (
        "dev_2ch_1src_Ca_Ce_A_mix",
        "dev_2ch_1src_Ca_Ce_A_sim",
        "dev_2ch_1src_Ca_Ce_A_noi",
        "x_sim_1",
        "x_sim_2",
    ):
        noise_file(tmp_path / f"{name}.wav", rng)
    (noisy,), (determined,) = built_in("noisy-speech", sisec=tmp_path), built_in("determined-speech", sisec=tmp_path)
    assert (noisy.factors["environment"], noisy.factors["n_sources"], determined.name) == ("cafeteria", 2, "x")


@pytest.mark.parametrize(
    ("name", "first"), [("sisec", "dev1_male4_src_1.wav"), ("librispeech", "163-121908-0000.flac")]
)
def test_one_setting_replaces_the_voices(shared, name, first):
    male = built_in("speech-rooms", speech=shared / name)[1]
    assert male.blueprint.dry.excerpts[0].speaker[0].name == first
    assert not male.uses_default_voices() and male.build().images.any()


def test_each_speakers_folder_is_one_voice(tmp_path, rng):
    for speaker in range(6):
        for utterance in range(2):
            noise_file(tmp_path / f"dev-clean/{speaker}/chapter/{utterance}.flac", rng, channels=1)
    female, male = (
        [e.speaker for e in s.blueprint.dry.excerpts] for s in built_in("speech-rooms", speech=tmp_path)[:2]
    )
    assert len({*female, *male}) == 6 and {len(files) for files in female} == {2}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("t60:", "t06:", "unknown key 't06'. Did you mean 't60'"),
        ("kind: rooms", "kind: room", "Did you mean 'rooms'"),
        ("kind: rooms", "", "kind is missing"),
        ("room: [4, 3, 2.5]", "", "room is missing"),
        ("[4, 3, 2.5]", "[4, -3, 2.5]", r"room\[2\]: should be greater than 0"),
        ("distance: 1", "distance: 5", "source 1 at .* is outside the room"),
        ("[0.05, 0.1]", "[0.05, 25]", "image order"),
        ("[0.05, 0.1]", "250", "milliseconds"),
        ("[0.05, 0.1]", "[0.1, 0.1]", "listed twice"),
        ("duration: 1", "duration: 1e9", "duration: .* is over the limit of 3600"),
        ("duration: 1", "version: 2", "Upgrade"),
        ("duration: 1", "T60: 1", "duplicate key"),
        ("duration: 1", f"movement: {list(range(400))}\n    t60_factor: {list(range(1, 400))}", "the limit is 100000"),
    ],
    ids=lambda value: value[:20],
)
def test_an_invalid_card_names_file_field_and_fix(folder, old, new, message):
    with pytest.raises(InputError, match=rf"mine\.yaml.*{message}"):
        own(TINY_ROOMS.replace(old, new))
