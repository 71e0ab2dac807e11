"""`bss.fit`: the model is that of `separate`, in the input's own units."""

import pickle
import subprocess
import sys
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bss
from bss.methods.library.table import SPATIAL, SPECTRAL
from bss.recording import blocks
from tests.helpers import mean_sdr

FS = 16000
QUICK = {"iterations": 3, "window": 0.016, "components": 3, "order": 6}


@pytest.fixture(scope="module")
def images(scenes):
    return scenes["two-talkers"].images[:, 4000:16000].astype(float)


@pytest.fixture(scope="module")
def mixture(images):
    return images.sum(0)


def fitted(mixture, sources=2, **options):
    return bss.fit(mixture, FS, sources, **QUICK | options)


def separated(mixture, sources=2, **options):
    return bss.separate(mixture, FS, sources, "gaussian", **QUICK | options)


def modelled(model):
    of_sources = np.einsum("jfn,jfab->fnab", model.variances, model.spatial_covariances)
    return of_sources + model.noise_covariances[:, None]


def whitened_powers(model, mixture, channels=slice(None)):
    """x^H S^-1 x for each channel that counts, which is 1 on average if S is the covariance of x."""
    x = model.stft(mixture)[..., channels]
    covariances = modelled(model)[:, :, channels][..., channels]
    return np.sum(x.conj() * np.linalg.solve(covariances, x[..., None])[..., 0], axis=2).real / x.shape[2]


@pytest.mark.parametrize("level", [1e-100, 1, 32768])
def test_the_objective_is_the_likelihood_of_the_input_under_the_returned_parameters(mixture, level):
    mixture = level * (mixture + np.array([0.2, -0.1]))
    model = fitted(mixture)
    x = model.stft(mixture)
    floor = 1e-7 * np.sum(np.abs(x) ** 2, axis=2)
    covariances = modelled(model) + floor[..., None, None] * np.eye(2)
    misfit = np.sum(x.conj() * np.linalg.solve(covariances, x[..., None])[..., 0]).real
    likelihood = -misfit - np.linalg.slogdet(np.pi * covariances)[1].sum()
    assert model.objective.shape == (3,) and abs(model.objective[-1] - likelihood) < 1e-6 * x.size


def test_the_images_are_the_wiener_filter_of_the_returned_parameters(mixture):
    model = fitted(mixture, window=0.064)
    gains = model.variances[0, ..., None, None] * model.spatial_covariances[0, :, None] @ np.linalg.inv(modelled(model))
    filtered = (gains @ model.stft(mixture)[..., None])[..., 0]
    # The STFT is a tight frame, so a filtered spectrum and its synthesis agree in their product with any signal.
    weights = np.where(np.isin(model.frequencies, [0, FS / 2]), 1, 2)[:, None, None]
    probe = model.stft(mixture[::-1]).conj() * weights
    assert np.sum(probe * filtered).real == pytest.approx(np.sum(probe * model.stft(model.images()[0])).real, rel=1e-3)


CHOICES = [
    *({"spatial": name} for name in SPATIAL),
    *({"spectral": name} for name in SPECTRAL),
    *({"spatial": name, "taps": 1} for name in ("full-rank", "rank-1", "demixing")),
    {"spatial": "rank-1,rank-2", "criterion": "variational"},
    {"spatial": "fixed,full-rank", "spectral": ["ar", np.copy], "start": "cacgmm", "seed": 3},
]


@pytest.mark.parametrize("options", CHOICES, ids=lambda options: " ".join(map(str, options.values()))[:30])
def test_every_model_explains_the_input_and_gives_the_images_of_separate(mixture, options):
    model = fitted(1000 * mixture, **options)
    np.testing.assert_array_equal(model.images(), separated(1000 * mixture, **options))
    assert 0.5 < whitened_powers(model, 1000 * mixture).mean() < 2
    np.testing.assert_allclose(model.masks.sum(0), 1)
    np.testing.assert_allclose(np.einsum("jfaa->jf", model.spatial_covariances), 1)
    assert model.masks.shape == (2, len(model.frequencies), len(model.times))
    assert len(model.objective) == 3
    if options.get("spectral") != "neural":
        bss.assert_never_worsens(model.objective)


def test_without_iterations_the_model_is_the_start_which_shares_out_the_power(mixture):
    model = fitted(1000 * mixture, iterations=0)
    powers = np.sum(np.abs(model.stft(1000 * mixture)) ** 2, axis=2)
    np.testing.assert_allclose(model.variances.sum((0, 1)), powers.sum(0), rtol=0.01)
    np.testing.assert_array_equal(model.images(), separated(1000 * mixture, iterations=0))
    assert model.objective.shape == (0,)


@pytest.mark.parametrize("spatial", ["rank-1", "demixing"])
def test_rank_one_covariances_and_the_noise_cover_more_channels_than_sources(scenes, spatial):
    mixture = scenes["three-microphones"].images[:2, 4000:16000].sum(0)
    model = fitted(mixture, spatial=spatial)
    assert np.linalg.eigvalsh(model.spatial_covariances)[..., 1].max() < 1e-9
    assert whitened_powers(model, mixture).mean() == pytest.approx(1, abs=0.2)


def test_the_euclidean_fit_is_in_powers_too(mixture):
    model = fitted(1000 * mixture, spectral="free", criterion="euclidean")
    assert model.variances.sum() == pytest.approx(np.sum(np.abs(model.stft(1000 * mixture)) ** 2), rel=0.1)
    bss.assert_never_worsens(model.objective)


def test_dead_and_copied_channels_have_their_rows(mixture):
    wide = np.column_stack([np.zeros(len(mixture)), mixture, -3 * mixture[:, 0]])
    with pytest.warns(bss.InputWarning, match="2 of the 4 channels"):
        model = fitted(wide)
        np.testing.assert_array_equal(model.images(), separated(wide))
    covariances = model.spatial_covariances
    assert not covariances[:, :, 0].any()
    np.testing.assert_allclose(covariances[:, :, 3], -3 * covariances[:, :, 1], atol=1e-9)
    assert whitened_powers(model, wide, [2, 3]).mean() == pytest.approx(1, abs=0.2)


def late(mixture, channels):
    shifted = mixture.copy()
    shifted[:, channels] = np.pad(mixture[:-4000, channels], ((4000, 0), (0, 0)))
    return shifted


FAULTS = {
    "inverted polarity": lambda x, rng: x * [1, -1, 1],
    "an offset of": lambda x, rng: late(x, [2]),  # The other two go on alone, which takes a second fit.
    "steady noise": lambda x, rng: np.column_stack([x[:, :2], x.std() * rng.standard_normal(len(x))]),
    "is a copy": lambda x, rng: np.column_stack([x[:, ::2], x[:, 0] + 1e-3 * x.std() * rng.standard_normal(len(x))]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_channel_is_modelled_as_it_came(scenes, rng, fault):
    faulty = FAULTS[fault](scenes["three-microphones"].images[:2].sum(0).astype(np.float32), rng)
    with pytest.warns(bss.InputWarning, match=fault):
        model = fitted(faulty)
    with pytest.warns(bss.InputWarning, match=fault):
        expected = separated(faulty)
    for _ in range(2):
        np.testing.assert_array_equal(model.images(), expected, strict=True)
    assert whitened_powers(model, faulty).mean() == pytest.approx(1, abs=0.2)
    assert model.spatial_covariances[:, :, 2].any() == (fault != "steady noise")


def test_the_times_place_the_frames_in_a_recording_that_starts_with_silence(mixture):
    padded = np.pad(mixture, ((8000, 0), (0, 0)))
    click = np.zeros(len(padded))
    click[12000] = 1
    model = fitted(padded, iterations=0)
    assert model.times[0] == pytest.approx(0.5, abs=0.01)
    assert model.times[np.abs(model.stft(click)[50, :, 0]).argmax()] == pytest.approx(0.75, abs=0.004)


@pytest.mark.parametrize("channels", [1, 2])
def test_one_source_is_fitted_and_is_its_own_image(mixture, channels):
    alone = mixture[:, :channels].copy()
    model = fitted(alone, 1)
    assert (model.masks == 1).all() and whitened_powers(model, alone).mean() == pytest.approx(1, abs=0.2)
    alone[:] = 0
    np.testing.assert_array_equal(model.images(), mixture[None, :, :channels])


def test_masks_start_the_fit_in_their_order_at_any_scale(images, mixture):
    grid = fitted(mixture, iterations=0, window=0.064)
    powers = np.array([np.sum(np.abs(grid.stft(image)) ** 2, axis=2) for image in images])
    for order in ([0, 1], [1, 0]):
        for masks in (1e6 * powers[order], powers[order] == powers.max(0)):
            found = fitted(mixture, start=masks, window=0.064).images()
            assert np.sum((found - images[order]) ** 2) < 0.25 * np.sum(images**2)
    np.testing.assert_array_equal(found, separated(mixture, start=masks, window=0.064))
    assert mean_sdr(images, found) > mean_sdr(images, fitted(mixture, window=0.064).images())


def test_masks_may_leave_out_whole_bands(mixture):
    masks = fitted(mixture, iterations=0).masks
    masks[0, 40:] = masks[:, :3] = 0
    bss.assert_never_worsens(fitted(mixture, start=masks).objective)


def test_the_callback_gets_the_model_of_each_iteration(mixture):
    seen = []
    last = fitted(mixture, callback=seen.append)
    assert [model.objective.tolist() for model in seen] == [last.objective[:count].tolist() for count in (1, 2, 3)]
    np.testing.assert_array_equal(seen[0].images(), separated(mixture, iterations=1))
    np.testing.assert_array_equal(seen[2].images(), separated(mixture))


def tensor(values):
    """Stands in for one of PyTorch that requires gradients, which NumPy cannot read directly."""
    on_the_cpu = SimpleNamespace(numpy=lambda: values)
    return SimpleNamespace(detach=lambda: SimpleNamespace(cpu=lambda: on_the_cpu), cpu=None)


def test_tensors_serve_as_mixture_masks_and_audio(mixture):
    masks = fitted(mixture, iterations=0).masks
    model = fitted(tensor(mixture), start=tensor(masks))
    np.testing.assert_array_equal(model.variances, fitted(mixture, start=masks).variances)
    np.testing.assert_array_equal(model.stft(tensor(mixture)), model.stft(mixture))


def test_a_model_can_be_pickled(mixture):
    model = fitted(mixture)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).images(), model.images())


GRID = (2, 129, 95)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": np.ones((2, 95, 129))}, r"\(2, 129, 95\), not \(2, 95, 129\).*iterations=0"),
        ({"start": np.ones(GRID[1:])}, r"masks as \(sources, frequencies, frames\)"),
        ({"start": None}, "a name, or masks"),
        ({"start": [np.ones((3, 3)), np.ones((3, 4))]}, "parts differ"),
        ({"start": np.full(GRID, np.nan)}, "NaN"),
        ({"start": -np.ones(GRID)}, "not be negative"),
        ({"start": np.ones(GRID, complex)}, "real numbers"),
        ({"start": np.ones(GRID) * [[[1]], [[0]]]}, "source 2 is zero everywhere"),
        ({"start": "delay"}, "one of cacgmm, delays"),
        ({"callback": 3}, "callback must be a function"),
        ({"iteration": 3}, "Did you mean 'iterations'"),
        ({"spatial": "rank-3"}, "'gaussian' needs 3 independent channels"),
        ({"criterion": "euclidean", "spectral": "hmm"}, "full-rank with hmm"),
        ({"criterion": "variational", "spatial": "demixing"}, "not demixing"),
    ],
)
def test_bad_options_are_refused(mixture, options, message):
    with pytest.raises(bss.InputError, match=message):
        fitted(mixture, **options)


def test_bad_audio_is_refused(mixture, monkeypatch):
    with pytest.raises(bss.NotApplicable, match="mono"):
        fitted(mixture[:, 0])
    with pytest.raises(bss.NotApplicable, match="two independent channels"):
        fitted(mixture[:, 0], 1, spatial="direction-kernels")
    with pytest.raises(bss.InputError, match="beyond double precision"):
        fitted(1e200 * mixture)
    with pytest.raises(bss.InputError, match="mixture's 12000 samples"):
        fitted(mixture, iterations=0).stft(mixture.T)
    monkeypatch.setattr(blocks, "WHOLE_SAMPLES", 1)
    monkeypatch.setattr(blocks, "BLOCK_SAMPLES", 1)
    with pytest.raises(bss.InputError, match=r"too long for one model: 10.5 s.* is 10 s"):
        fitted(np.tile(mixture, (14, 1)))


@pytest.mark.parametrize("iterations", [0, 2])
def test_the_plot_shows_each_mask_and_the_objective(mixture, iterations):
    model = fitted(mixture, 3, iterations=iterations)
    figure = model.plot()
    np.testing.assert_array_equal([axes.images[0].get_array() for axes in figure.axes if axes.images], model.masks)
    np.testing.assert_array_equal(figure.axes[-1].lines[0].get_ydata(), model.objective)
    plt.close(figure)


def test_only_the_plot_loads_matplotlib():
    code = "import sys, bss; bss.fit, bss.Model, bss.Nmf; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_list_shows_the_choices(cli):
    words = cli("list", "gaussian")[1].replace(",", " ").replace("(", " ").split()
    assert {*SPATIAL, *SPECTRAL, "cacgmm", "euclidean"} <= set(words)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ([1, 3, 2.9999, 4], "worsens at iteration 3"),
        ([1, np.nan, 2], "nan at iteration 2"),
        ([2, 2], "never improves"),
        ([1], "two iterations or more"),
    ],
)
def test_the_check_of_the_objective_can_fail(objective, message):
    bss.assert_never_worsens([1, 3, 3 - 1e-9, 4])
    with pytest.raises(AssertionError, match=message):
        bss.assert_never_worsens(objective)
