import json

import numpy as np
import pytest
import soundfile

import bss

REFERENCES = ("--ref", "r0.wav", "r1.wav")


@pytest.fixture
def signals(folder, scenes, rng):
    scene = scenes["two-talkers"]
    estimates = (scene.images[::-1] + 0.1 * scene.images)[:, :, 0]
    files = {"mix": scene.mixture, "[noise]": 0.01 * rng.standard_normal(len(scene.mixture))}
    for index in range(2):
        files |= {f"r{index}": scene.images[index], f"e{index}": estimates[index], f"d{index}": scene.dry[index]}
    files |= {"short": scene.dry[1, :-8000], "wide": np.tile(scene.mixture, 2)}
    for name, signal in files.items():
        soundfile.write(f"{name}.wav", signal, scene.fs, "FLOAT")
    soundfile.write("slow.wav", estimates[0], 8000)
    return scene, estimates


def test_json_holds_what_python_returns(cli, signals):
    scene, estimates = signals
    words = ("--est", "e0.wav", "e1.wav", "--mix", "mix.wav", "--dry", "d0.wav", "d1.wav", "--v4", "--json")
    status, output, errors = cli("score", *REFERENCES, *words)
    found = json.loads(output)
    scores = bss.score(scene.images, estimates, mixture=scene.mixture, dry=scene.dry, extra=["v4"], fs=scene.fs)
    assert (status, errors, len(found)) == (0, "", 12)
    for name, values in found.items():
        np.testing.assert_allclose(values, scores.extra[name] if "v4" in name else getattr(scores, name), atol=1e-4)


def test_a_spare_estimate_is_named(cli, signals):
    words = ("score", *REFERENCES, "--est", "[noise].wav", "e0.wav", "e1.wav")
    found, table = json.loads(cli(*words, "--json")[1]), cli(*words)[1]
    assert list(found) == ["sdr", "isr", "sir", "sar", "si_sdr", "permutation", "unmatched"]
    assert (found["permutation"], found["unmatched"]) == ([2, 1], [0])
    assert "SI-SDR" in table and f"{found['si_sdr'][0]:.2f}" in table and "Unmatched: [noise].wav" in table


def test_speech_scores_and_dry_sources_of_unequal_length(cli, signals):
    pytest.importorskip("pystoi"), pytest.importorskip("pesq")
    words = ("--est", "e0.wav", "e1.wav", "--dry", "d0.wav", "short.wav", "--stoi", "--pesq")
    status, table, errors = cli("score", *REFERENCES, *words)
    assert (status, errors) == (0, "") and "undefined" not in table
    assert all(heading in table for heading in ("Source SDR", "STOI", "PESQ"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("e0.wav", "2 references and 1 estimates"),
        ("wide.wav wide.wav", "r0.wav has 2 and wide.wav has 4"),
        ("slow.wav slow.wav", "slow.wav has 8000 Hz"),
        ("e0.wav e1.wav --mix slow.wav", "slow.wav has 8000 Hz"),
        ("e0.wav e1.wav --mix short.wav", "samples in short.wav"),
        ("e0.wav e1.wav --dry d0.wav", "2 references and 1 dry sources"),
        ("e0.wav e1.wav --dry r0.wav r1.wav", "must be mono, but r0.wav"),
    ],
)
def test_mistakes_name_their_cause(cli, signals, words, cause):
    status, _, errors = cli("score", *REFERENCES, "--est", *words.split())
    assert status == 2 and cause in errors
