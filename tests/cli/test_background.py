import numpy as np
import soundfile

from tests.helpers import mean_sdr


def test_auto_writes_the_talkers_and_then_the_noise(cli, folder, scenes, rng):
    scene = scenes["two-talkers"]
    noise = 0.3 * scene.mixture.std() * rng.standard_normal(scene.mixture.shape)
    mixture = scene.mixture + noise
    soundfile.write("noisy.wav", mixture, scene.fs, "FLOAT")
    status, _, error = cli("separate", "noisy.wav", "-n", 2, "--background", "-o", "out")
    assert status == 0 and "out/source_3.wav is the background" in error
    images = np.stack([soundfile.read(path)[0] for path in sorted((folder / "out").iterdir())])
    assert len(images) == 3
    np.testing.assert_allclose(images.sum(0), mixture, atol=1e-4 * mixture.std())
    assert np.var(images[-1] - noise) < 0.4 * np.var(noise)
    assert mean_sdr(scene.images, images[:2]) > mean_sdr(scene.images, np.stack([mixture / 2] * 2)) + 2
