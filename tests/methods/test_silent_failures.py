import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve, resample_poly

import bss
from bss.methods.recipe import recipe
from bss.recording.examination import examine


def test_a_late_recorder_keeps_all_its_channels(shared):
    mixture = np.zeros((64000, 4))
    for name, position in (("female/1069-133699-0000", 1), ("male/1334-135589-0000", 6)):
        dry = soundfile.read(shared / "librispeech" / f"{name}.flac")[0][16000:80000]
        response = resample_poly(soundfile.read(shared / "office-rirs" / f"position_{position}.wav")[0], 1, 3)
        image = fftconvolve(dry[:, None], response, axes=0)[: len(mixture)]
        mixture += image / image.std()
    mixture[:, 2:] = np.pad(mixture[1600:, 2:], ((0, 1600), (0, 0)))
    findings = examine(mixture, 16000, None)
    assert (set(findings.clocks), findings.left_out) == ({2, 3}, {})


def test_images_far_louder_than_the_mixture_give_a_warning(folder, scenes):
    @recipe("unstable")
    def unstable(problem):
        return np.stack([30 * problem.mixture, -29 * problem.mixture])

    scene = scenes["two-talkers"]
    with pytest.warns(bss.InputWarning, match="far louder than the mixture"):
        bss.separate(scene.mixture, scene.fs, 2, "unstable")
