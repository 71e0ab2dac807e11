import json

import numpy as np
import pytest
import soundfile
import yaml

from bss.acoustics.geometry_file import geometry_content
from bss.audio.files import write_audio
from tests.helpers import TINY_ROOMS, write


@pytest.fixture
def scene(scenes, folder):
    scene = scenes["two-talkers"]
    write_audio({folder / "mix.wav": scene.mixture} | {folder / f"{k}.wav": scene.images[k] for k in (0, 1)}, scene.fs)
    return scene


def test_separate_then_score(cli, scene):
    assert cli("separate", "mix.wav", "-n", 2, "-m", "fullrank", "--set", "iterations=5", "-o", "out")[0] == 0
    files = ("--ref", "0.wav", "1.wav", "--est", "out/source_1.wav", "out/source_2.wav")
    scores = json.loads(cli("score", *files, "--json")[1])
    assert list(scores) == ["sdr", "isr", "sir", "sar", "si_sdr", "permutation"] and min(scores["sir"]) > 1
    assert f"{scores['sdr'][0]:.2f}" in cli("score", *files)[1]


def test_a_live_recording_gives_images_that_sum_to_it(cli, shared):
    path = shared / "sisec/dev1_male3_liverec_250ms_5cm_mix.wav"
    status, written, _ = cli("separate", path, "-n", 3)
    images = [soundfile.read(name)[0] for name in written.split()]
    assert status == 0 and len(images) == 3
    np.testing.assert_allclose(sum(images), soundfile.read(path)[0], atol=1e-6)


def test_a_geometry_file_orders_the_outputs(cli, scene):
    write("room.yaml", yaml.safe_dump(geometry_content(scene.geometry.changed(sources=scene.geometry.sources[::-1]))))
    cli("separate", "mix.wav", "-n", 2, "-m", "map-inverse-wishart", "--geometry", "room.yaml", "-o", ".")
    scores = json.loads(cli("score", "--ref", "0.wav", "1.wav", "--est", "source_1.wav", "source_2.wav", "--json")[1])
    assert scores["permutation"] == [1, 0]


def test_nothing_is_overwritten_unasked(cli, scene, folder):
    separate = ("separate", "mix.wav", "-m", "mixture", "-o", "out")
    cli(*separate, "-n", 3)
    status, _, message = cli(*separate, "-n", 2)
    assert status == 2 and "--overwrite" in message
    assert cli(*separate, "-n", 2, "--overwrite")[0] == 0
    assert sorted(path.name for path in (folder / "out").iterdir()) == ["source_1.wav", "source_2.wav"]
    assert "is an input" in cli("separate", "out/source_1.wav", "-n", 2, "-o", "out", "--overwrite")[2]
    cli("init", "lab")
    assert "already exists" in cli("init", "lab")[2]


def test_list_shows_what_the_folder_adds(cli):
    cli("init", ".")
    listing = json.loads(cli("list", "--json")[1])
    names = {kind: {entry["name"] for entry in entries} for kind, entries in listing.items()}
    assert names["methods"] >= {"auto", "my-method", "my-command"}
    assert names["datasets"] >= {"speech-rooms", "my-rooms"} and names["experiments"] >= {"quick", "my-experiment"}
    assert "my-rooms" in cli("list")[1]


def test_an_export_hides_the_truth_unless_asked_and_then_is_a_dataset(cli, folder):
    from bss.scenes.datasets import load_dataset

    tiny = write("datasets/tiny.yaml", TINY_ROOMS)
    cli("export", "tiny", "blind")
    assert (
        not list(folder.glob("blind/**/source*")) and "sources" not in next(folder.glob("blind/**/*.yaml")).read_text()
    )
    cli("export", "tiny", "full", "--with-truth")
    again = write("datasets/again.yaml", "{kind: folder, folder: ../full/tiny}")
    built = ([spec.build() for spec in load_dataset(card, {}).scenes] for card in (tiny, again))
    first, second = ({one.mixture.tobytes() + one.images.tobytes() for one in scenes} for scenes in built)
    assert first == second


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("separate none.wav -n 2", "none.wav: no such file"),
        ("separate mix.wav -n 2 -m fulrank", "Did you mean 'fullrank'"),
        ("separate mix.wav -n 2 --set iterations", "KEY=VALUE"),
        ("separate mix.wav -n 2 --set seed=1", "no option 'seed'"),
        ("separate mix.wav -n 2 --geometry none.yaml", "none.yaml: No such file"),
        ("separate mix.wav -n 2 -o 0.wav/x", "not a folder"),
        ("score --ref 0.wav 1.wav --est mix.wav", "2 references and 1 estimates"),
        ("bench quik", "Did you mean 'quick'"),
        ("bench quick --set speach=.", "Did you mean 'speech'"),
        ("bench quick --set speech=none", "is not a folder"),
        ("check fulrank", "Did you mean 'fullrank'"),
    ],
)
def test_a_mistake_gives_one_message_and_status_2(cli, scene, words, message):
    status, output, error = cli(*words.split())
    assert (status, output, error.count("\n")) == (2, "", 1) and message in error


def test_a_broken_plug_in_is_named_with_its_line(cli):
    write("methods/broken.py", "import bss\nimport nothing_of_the_sort\n")
    assert "broken.py, line 2: cannot be imported: ModuleNotFoundError" in cli("list")[2]
