import numpy as np
import pytest
import soundfile

import bss
from bss.audio.files import write_audio
from bss.metrics.mixing import mixing_error_ratios
from bss.scenes.sources.music import Rendered
from tests.helpers import mean_sdr


def test_rendered_pieces_are_seeded_and_follow_their_score():
    piece = Rendered("chorale", 1)
    violin, (start, end, pitch) = piece.signals(16000, 2)[3], piece.score(2)[3][0]
    spectrum = np.abs(np.fft.rfft(violin[int(16000 * start) : int(16000 * end)], 16000))
    harmonic = spectrum.argmax() / (440 * 2 ** ((pitch - 69) / 12))
    assert harmonic == pytest.approx(round(harmonic), rel=0.02)
    assert not np.allclose(Rendered("chorale", 2).signals(16000, 2)[3], violin)


@pytest.mark.parametrize("name", ["hpss-multichannel", "hpss-single-channel", "hpss-diffusion", "hpss-median"])
def test_the_harmonic_part_comes_first(name):
    stems = Rendered("band", 5).images(22050, 3)
    truth = np.stack([stems[:3].sum(0), stems[3]])
    scores = bss.score(truth, bss.separate(truth.sum(0), 22050, method=name))
    assert scores.permutation.tolist() == [0, 1] and scores.sdr.mean() > mean_sdr(truth, [truth.sum(0) / 2] * 2) + 1.5


@pytest.mark.parametrize(("layout", "gain"), [("stereo", 1.5), ("centred", 0.5), ("mono", 0.5)])
def test_a_real_song_is_separated(shared, cli, folder, layout, gain):
    stems = np.stack([soundfile.read(path, 441000)[0] for path in sorted(shared.glob("ultimate-nz-tour/*.wav"))])
    stems = stems if layout == "stereo" else np.repeat(stems.mean(2, keepdims=True), 2 if layout == "centred" else 1, 2)
    truth = np.stack([stems.sum(0) - stems[1], stems[1]])
    write_audio({folder / "song.wav": truth.sum(0)}, 44100)
    written = cli("separate", "song.wav", "-n", 2, "-m", "hpss-multichannel")[1].split()
    estimates = [soundfile.read(name, always_2d=True)[0] for name in written]
    assert mean_sdr(truth, estimates) >= mean_sdr(truth, [truth.sum(0) / 2] * 2) + gain


def test_the_mixing_error_ratio_measures_the_angle(rng):
    estimate = rng.standard_normal((1, 8000, 1)) * [np.cos(0.1), np.sin(0.1)]
    ratio = mixing_error_ratios(np.array([[[1.0, 0]]]), estimate, 16000)
    assert ratio[0] == pytest.approx(-20 * np.log10(np.tan(0.1)), abs=1e-6)


@pytest.mark.parametrize("spectral", ["nmf", "hmm", "excitation-filter"])
def test_examples_train_the_models_and_order_the_outputs(scenes, spectral):
    scene = scenes["two-talkers"]
    for order in ([0, 1], [1, 0]):
        examples = list(scene.images[order])
        images = bss.separate(
            scene.mixture, scene.fs, 2, "gaussian", spectral=spectral, examples=examples, iterations=3
        )
        assert bss.score(scene.images, images).permutation.tolist() == order


def test_each_source_may_have_its_own_models_and_a_function(scenes):
    scene, shapes = scenes["three-talkers"], []

    def network(power):
        shapes.append(power.shape)
        return power

    choices = {"spatial": "full-rank, direction-kernels, direction-mixture", "spectral": ["ar", network, "nmf"]}
    images = bss.separate(scene.mixture, scene.fs, 3, "gaussian", iterations=4, **choices)
    assert shapes == [(1025, 48)] * 5 and mean_sdr(scene.images, images) > 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spectral": "nfm"}, "Did you mean 'nmf'"),
        ({"spectral": "nmf,ar,hmm"}, "one for each of the 2"),
        ({"spatial": "rank-1,full-rank"}, "all sources or of none"),
        ({"criterion": "euclidean", "spatial": "rank-1"}, "needs spatial=direction-kernels"),
        ({"spectral": "ar", "examples": np.ones(8000)}, "examples can train only"),
        ({"examples": "none.wav"}, "no such file"),
        ({"spectral": lambda power: -power}, "non-negative"),
    ],
)
def test_impossible_compositions_are_refused(scenes, options, message):
    with pytest.raises(bss.InputError, match=message):
        bss.separate(scenes["two-talkers"].mixture, 16000, 2, "gaussian", **options)
