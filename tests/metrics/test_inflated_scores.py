"""A score that is high, or an improvement that is large, for how the signals were stored says so."""

import warnings

import numpy as np
import pytest
from scipy.signal import fftconvolve

import bss

SAMPLES = 32000


@pytest.fixture(params=range(4))
def images(request, scenes):
    return list(scenes.values())[request.param].images[:, :SAMPLES, :2].astype(float)


def leaky(images):
    return images + 0.1 * np.roll(images, 1, 0)


def said(references, estimates=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bss.score(references, leaky(references) if estimates is None else estimates, **options)
    return " ".join(str(one.message) for one in caught)


def test_a_mixture_that_does_not_hold_the_references_is_reported(images, rng):
    mono = images[..., 0]
    mixture = mono.sum(0)
    for other in (mixture[::-1], rng.standard_normal(SAMPLES)):
        assert "holds none of the references" in said(mono, mixture=other)
    for lag, words in ((1024, "1024 samples late"), (3, "3 samples late"), (-200, "200 samples early")):
        assert words in said(mono, mixture=np.roll(mixture, lag))
    assert "mixture has a DC offset" in said(mono, mixture=mixture + mixture.std())


def test_noise_gains_and_a_room_in_the_mixture_are_allowed(images, rng):
    mono = images[..., 0]
    mixture = mono.sum(0)
    noise = mixture.std() * rng.standard_normal(SAMPLES)
    assert not said(mono, mixture=-300 * (mixture + 2 * noise))
    assert not said(mono[:1], mono[:1], mixture=mixture)
    assert not said(1e-4 * images[..., 1], mixture=mixture + 0.1 * noise)
    responses = 0.05 * rng.standard_normal((len(mono), 4000)) * np.exp(-np.arange(4000) / 800)
    for number, response in enumerate(responses):
        response[: 60 + 30 * number], response[60 + 30 * number] = 0, 1
    assert not said(50 * mono, mixture=fftconvolve(mono, responses, axes=1).sum(0)[:SAMPLES] + 0.1 * noise)


def test_an_offset_on_both_sides_is_reported(images):
    images = images / np.abs(leaky(images)).max()
    assert "share a DC offset" in said(*((127 * one + 128).astype("uint8") for one in (images, leaky(images))))
    offset = 2 * images.std()
    assert "share a DC offset" in said(images + offset, leaky(images) + offset)
    assert not said(images + offset / 100, leaky(images) + offset / 100)


def test_one_inverted_channel_is_reported(images):
    assert "inverted polarity in channel 2" in said(images, leaky(images) * [1, -1])
    assert not said(images * [1, -1])
