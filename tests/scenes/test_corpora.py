"""Separation corpora and SiSEC's archives, in miniature."""

import numpy as np
import pytest
import soundfile

from bss import InputError
from bss.scenes.datasets import load_dataset
from tests.helpers import write

pytestmark = pytest.mark.usefixtures("folder")

NAMES = ["050a0501_1.7783_442o030z_-1.7783", "050a0502_1.3461_440o030j_-1.3461"]


def own(keys, kind="folder"):
    return load_dataset(write("mine.yaml", f"{{kind: {kind}, {keys}}}"), {}).scenes


def save(path, signal):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, signal, 8000, "FLOAT")


def close(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-6)


def corpus(split, rng, mixes, channels=1):
    """`mixes` gives the folders that each folder of mixtures is the sum of. Returns the last scene's parts."""
    for length, name in zip((2000, 4000), NAMES, strict=True):
        parts = {part: rng.normal(0, 0.1, (length, channels)) for summed in mixes.values() for part in summed}
        for role, signal in {**parts, **{mix: sum(map(parts.get, summed)) for mix, summed in mixes.items()}}.items():
            save(split / role / f"{name}.wav", signal)
    return parts


def wham_mixes(room="", talkers=2):
    # As in WHAM!'s and WHAMR!'s create_wham_from_scratch.py, and LibriMix's create_librimix_from_metadata.py.
    sources = [f"s{number + 1}{room}" for number in range(talkers)]
    both, single = [*sources, "noise"], [sources[0], "noise"]
    return {f"mix_clean{room}": sources, f"mix_both{room}": both, f"mix_single{room}": single}


@pytest.mark.parametrize("talkers", [2, 3])
@pytest.mark.parametrize("below", ["", "/wav8k/min", "/wav8k/min/tt", "/wav8k/min/tt/mix"])
def test_wsj0_mix_from_any_level(folder, rng, talkers, below):
    # As in generate_wsjmix.py of mpariente/pywsj0-mix.
    sources = [f"s{number + 1}" for number in range(talkers)]
    for split in ("cv", "tt"):
        parts = corpus(folder / f"wsj0-mix/wav8k/min/{split}", rng, {"mix": sources})
    specs = own(f"folder: wsj0-mix{below}")
    assert [spec.name for spec in specs] == NAMES and specs[1].seconds == pytest.approx(0.5, rel=0.02)
    scene = specs[1].build()
    close(scene.images, [parts[source] for source in sources])
    close(scene.dry, scene.images[..., 0])


def test_several_splits_are_named_and_chosen(folder, rng):
    for split in ("wav8k/min/dev", "wav8k/min/test", "wav16k/min/test"):
        corpus(folder / "Libri2Mix" / split, rng, {"mix_clean": ["s1", "s2"]})
    with pytest.raises(InputError, match=r"Choose from: wav8k/min/test, wav16k/min/test\."):
        own("folder: Libri2Mix")
    with pytest.raises(InputError, match="'train' fits 0"):
        own("folder: Libri2Mix, split: train")
    (spec,) = own("folder: Libri2Mix, split: dev, count: 1")
    assert (spec.name, spec.factors["split"]) == (NAMES[0], "wav8k/min/dev")
    assert [spec.name for spec in own("folder: Libri2Mix, split: wav16k/min/test, exclude: 050a0501*")] == NAMES[1:]


@pytest.mark.parametrize(
    ("mixes", "default"),
    [
        (wham_mixes(), "mix_clean"),
        (wham_mixes(talkers=3), "mix_clean"),
        (wham_mixes("_anechoic") | wham_mixes("_reverb"), "mix_clean_reverb"),
    ],
    ids=["WHAM", "Libri3Mix", "WHAMR"],
)
def test_the_targets_add_up_to_whichever_mixture_is_chosen(folder, rng, mixes, default):
    parts = corpus(folder / "tt", rng, mixes, channels=2)
    assert own("folder: tt")[0].factors["mix"] == default
    for mix, summed in mixes.items():
        scene = own(f"folder: tt, mix: {mix}")[1].build()
        close(scene.images, [parts[part] for part in summed])
        close(scene.images.sum(0), scene.mixture)
    with pytest.raises(InputError, match="Did you mean 'mix_both"):
        own("folder: tt, mix: mix_bot")


def test_whamr_noise_can_stay_unscored_and_its_anechoic_sources_are_dry(folder, rng):
    parts = corpus(folder / "tt", rng, wham_mixes("_anechoic") | wham_mixes("_reverb"), channels=2)
    scene = own("folder: tt, mix: mix_both_reverb, noise: unscored, channels: [2]")[1].build()
    close(scene.mixture - scene.images.sum(0), parts["noise"][:, 1:])
    close(scene.dry, [parts["s1_anechoic"][:, 1], parts["s2_anechoic"][:, 1]])


@pytest.mark.parametrize(
    ("split", "below"), [("test_eval92", ""), ("test_eval92", "/observation/test_eval92"), ("", "")]
)
def test_sms_wsj(folder, rng, split, below):
    # As in fgnt/sms_wsj: create_json_for_written_files.py, and without splits in early versions of write_files.py.
    name = "0_4k0c0301_4k6c030t"
    for one in ["cv_dev93", split] if split else [""]:
        early, tail, (noise, dry) = rng.normal(0, 0.1, (3, 2, 2000, 6))
        save(folder / "sms/observation" / one / f"{name}.wav", early.sum(0) + tail.sum(0) + noise)
        save(folder / "sms/noise" / one / f"{name}.wav", noise)
        for index in range(2):
            for role, signal in {"early": early[index], "tail": tail[index], "speech_source": dry[:, index]}.items():
                save(folder / "sms" / role / one / f"{name}_{index}.wav", signal)
    scene = own(f"folder: sms{below}")[0].build()
    close(scene.images, early + tail)
    close(scene.mixture - scene.images.sum(0), noise)
    close(scene.dry, dry.T[:2])
    close(own(f"folder: sms{below}, noise: source")[0].build().images, [*(early + tail), noise])
    (folder / "sms/tail").rename(folder / "elsewhere")
    with pytest.raises(InputError, match="write_all"):
        own(f"folder: sms{below}")


def test_listing_opens_one_scene_but_notices_any_missing_file(folder, rng):
    corpus(folder / "tt", rng, {"mix": ["s1", "s2"]})
    (folder / f"tt/s2/{NAMES[1]}.wav").write_text("not audio")
    specs = own("folder: tt")
    with pytest.raises(InputError, match="not a readable audio file"):
        specs[1].build()
    (folder / f"tt/s2/{NAMES[1]}.wav").unlink()
    with pytest.raises(InputError, match=r"s2/050a0502.* is missing"):
        own("folder: tt")


def test_a_corpus_is_not_taken_for_songs(folder, rng):
    corpus(folder / "data/min/tt", rng, {"mix": ["s1", "s2"]})
    with pytest.raises(InputError, match=r"not songs.*kind: folder"):
        own("folder: data", "stems")


def test_plain_scenes_can_be_counted_and_refuse_the_keys_of_corpora(folder, rng):
    for scene in ("mix", "s1", "t"):
        save(folder / f"data/{scene}/source_1.wav", rng.normal(0, 0.1, 2000))
    assert [spec.name for spec in own("folder: data, count: 2")] == ["mix", "s1"]
    with pytest.raises(InputError, match="mix: applies only"):
        own("folder: data, mix: mix_both")


@pytest.mark.parametrize(
    ("name", "mix", "images", "environment", "place"),
    [
        # The codes are those of the task's pages for 2010 (sisec2010.wiki.irisa.fr) and 2016 (sisec.inria.fr).
        ("Dev_2ch_1src_Ca_Ce_A", "Mix", ["SrcImg", "Noise"], "cafeteria", "centre"),
        ("Dev_2ch_1src_Su_Ce_B", "Mix", ["SrcImg1", "Noise"], "subway", "centre"),
        ("Dev_2ch_3src_Sq_Co_A", "Mix", ["SrcImg1", "SrcImg2", "SrcImg3", "Noise"], "square", "corner"),
        ("dev_Ca1_Co_A", "mix", ["sim", "noi"], "cafeteria", "corner"),
        ("dev_Su2_Ce_B", "mix", ["sim", "noi"], "subway", "centre"),
    ],
)
def test_sisec_noise_task(folder, rng, name, mix, images, environment, place):
    *parts, mixture = rng.normal(0, 0.1, (len(images) + 1, 2000, 2))
    for role, signal in {**dict(zip(images, parts, strict=True)), mix: mixture, "Src1": mixture[:, 0]}.items():
        save(folder / f"sisec/{name}_{role}.wav", signal)
    (spec,) = own("folder: sisec, task: noise", "sisec")
    assert (spec.name, spec.factors["environment"], spec.factors["place"]) == (name, environment, place)
    close(spec.build().images, parts)
    close(spec.build().mixture, mixture)
