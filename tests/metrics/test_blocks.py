"""Signals that are scored in blocks get the scores of the whole."""

import json
from dataclasses import asdict

import numpy as np
import pytest
import soundfile

import bss
from bss.base import scratch
from bss.metrics import blocks, projection


def use_small_blocks(monkeypatch, values=20_011):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", values)
    monkeypatch.setattr(projection, "_SEGMENTS_AT_ONCE", 2)


@pytest.mark.filterwarnings("ignore::bss.base.errors.InputWarning")
@pytest.mark.parametrize("case", ["images", "mono", "spare", "late source", "silent source", "panned", "short"])
def test_blocks_give_the_scores_of_the_whole(scenes, rng, monkeypatch, case):
    scene = scenes["two-talkers"]
    references = scene.images[:, :32000].astype(float)
    if case == "late source":
        references[1, :20000] = 0
    references[1] *= case != "silent source"
    references = references[..., :1] * [1, 0.5] if case == "panned" else references
    estimates = references[::-1] + 0.2 * references + 0.1 * references.std() * rng.standard_normal(references.shape)
    others = {"mono": estimates[..., 0], "spare": [references.sum(0), *estimates], "short": estimates[:, :-300]}

    def scores():
        known = {"mixture": references.sum(0), "dry": scene.dry[:, :30000], "extra": ["v4"], "fs": 8000}
        found = bss.score(references, others.get(case, estimates), **known)
        return asdict(found) | found.extra

    whole = scores()
    use_small_blocks(monkeypatch)
    for name, values in scores().items():
        np.testing.assert_allclose(values, whole[name], atol=1e-6, rtol=0, err_msg=name)


def test_the_command_reads_long_files_from_disk_and_never_converts_them_whole(cli, folder, scenes, monkeypatch):
    scene = scenes["two-talkers"]
    estimates = np.roll(scene.images[::-1] + 0.1 * scene.images, 40, axis=1)[:, :-50] + 0.01
    files = {"mix": scene.mixture}
    for index in range(2):
        files |= {f"r{index}": scene.images[index], f"e{index}": estimates[index], f"d{index}": scene.dry[index]}
    for name, signal in files.items():
        soundfile.write(f"{name}.wav", signal, scene.fs, "FLOAT")
    words = [
        "score",
        "--ref",
        "r0.wav",
        "r1.wav",
        "--est",
        "e0.wav",
        "e1.wav",
        "--dry",
        "d0.wav",
        "d1.wav",
        "--mix",
        "mix.wav",
        "--v4",
        "--json",
    ]
    _, whole, warnings = cli(*words)

    sizes, mapped, make, map_file = [], [], blocks.Rows.__getitem__, scratch._Disk.mapped
    use_small_blocks(monkeypatch)
    monkeypatch.setattr(scratch, "LARGEST_IN_MEMORY", 1000)
    monkeypatch.setattr(scratch._Disk, "mapped", lambda *given: mapped.append(1) or map_file(*given))
    monkeypatch.setattr(blocks.Rows, "__getitem__", lambda *given: sizes.append((one := make(*given)).shape[1]) or one)
    status, output, errors = cli(*words)
    assert (status, errors) == (0, warnings) and "delay of 40" in errors
    assert len(mapped) >= len(files) and max(sizes) < len(scene.mixture) / 2
    assert len(list(folder.iterdir())) == len(files)
    for name, values in json.loads(output).items():
        np.testing.assert_allclose(values, json.loads(whole)[name], atol=1e-6, rtol=0, err_msg=name)
