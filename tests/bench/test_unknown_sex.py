import soundfile

from bss.bench.workflow.plan import _selected
from bss.bench.workspace import shipped_cards
from bss.scenes.datasets import load_dataset


def test_a_filter_by_sex_selects_the_group_that_stands_in_for_it(tmp_path):
    for reader in range(6):
        soundfile.write(tmp_path / f"{reader}-1-0000.flac", [0.1, -0.1], 16000)
    scenes = load_dataset(shipped_cards("datasets")["speech-rooms"], {"speech": tmp_path}).scenes
    assert [scene.factors["signals"] for scene in _selected(scenes, {"signals": ["male"]})] == ["group-b"] * 12
