"""A score that is low for how the signals were stored says so."""

import warnings

import numpy as np
import pytest

import bss

pytestmark = pytest.mark.filterwarnings("error::bss.base.errors.InputWarning")


@pytest.fixture
def images(scenes):
    return scenes["two-talkers"].images.astype(float)


def leaky(images, leak=0.1):
    return images + leak * np.roll(images, 1, 0)


def warnings_of(references, estimates):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bss.score(references, estimates)
    return " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
@pytest.mark.parametrize("size", [1, 2])
def test_a_batch_with_its_sources_last_is_reported(scenes, order, size):
    batch = np.stack([scenes[name].images[:2, :40000, 0].T for name in ("two-talkers", "three-talkers")])[:size]
    assert "(batch, samples, sources)" in warnings_of(batch, (batch + 0.1 * batch[..., ::-1])[..., order])


def test_a_batch_of_noises_is_reported_where_its_order_matters(rng):
    batch = rng.standard_normal((3, 4000, 2))
    assert "(batch, samples, sources)" in warnings_of(batch, batch[..., ::-1] + 0.1 * batch)


@pytest.mark.parametrize(
    ("shape", "advice"),
    [
        ((4, 2, 4000), r"\(batch, sources, samples\), score each item on its own, and do not transpose"),
        ((2, 2, 4000), r"\(sources, channels, samples\), swap the last two"),
        ((4, 2, 4000, 2), "each item of a batch"),
        ((4000, 2, 2), "sources come first"),
        ((4000, 2), "sources come first"),
    ],
)
def test_a_refused_shape_gets_advice_that_leads_to_right_scores(rng, shape, advice):
    signals = rng.standard_normal(shape)
    for given in (signals, list(signals)):
        with pytest.raises(bss.InputError, match=advice):
            bss.score(given, given)


def test_swapped_channels_and_swapped_outer_axes_are_told_apart(images, scenes):
    assert "(channels, samples, sources)" in warnings_of(images, leaky(images).T[:, :, ::-1])
    assert "the reference's are its 2, 1" in warnings_of(images, leaky(images)[..., ::-1])
    assert "unrelated sounds" in warnings_of(images.T, leaky(images).T)
    three = scenes["three-talkers"].images
    with pytest.raises(bss.InputError, match="first and last axes"):
        bss.score(three, three.T)


@pytest.mark.parametrize("offset", [0.1, -1.4, 30])
def test_an_offset_is_reported_on_either_side(images, offset):
    shift = offset * images.std()
    assert "DC offset" in warnings_of(images, leaky(images) + shift)
    assert "DC offset" in warnings_of(images + shift, leaky(images))
    on_both_sides = warnings_of(images + shift, leaky(images) + shift)
    assert "share a DC offset" in on_both_sides if abs(offset) > 1 else not on_both_sides


def test_unsigned_integers_have_both_an_offset_and_a_scale(images):
    found = warnings_of(images, (leaky(images) / np.abs(images).max() * 20000 + 32768).astype(np.uint16))
    assert "DC offset" in found and "integers" in found


@pytest.mark.parametrize(("delay", "leak"), [(1, 0.03), (-3, 0.1), (512, 1.2), (-4000, 0.1)])
def test_a_delay_is_reported_of_good_and_of_poor_estimates(images, delay, leak):
    estimates = np.roll(leaky(images, leak)[..., 0], delay, axis=1)
    assert warnings_of(images, estimates).count(f"delay of {delay} samples") == 2


def test_sound_estimates_get_no_warning(scenes, rng):
    for scene in scenes.values():
        images = scene.images[:, :48000, :2]
        for leak in (0.01, 0.5):
            bss.score(images, leaky(images, leak) + leak * images.std() * rng.standard_normal(images.shape))


@pytest.mark.parametrize(
    ("change", "hint"),
    [
        (lambda images: 32768 * images, "scale like that of integers"),
        (lambda images: images + images.std(), "DC offset"),
        (lambda images: images[..., 0] + images.std(), "DC offset"),
        (lambda images: np.roll(images[..., 0], 256, axis=1), "a delay"),
        (lambda images: images.T, r"\(channels, samples, sources\)"),
        (lambda images: 32768 * images[..., 0], None),
        (lambda images: images, None),
    ],
)
def test_a_method_is_told_of_its_fault(scenes, images, change, hint):
    def evaluated():
        return bss.evaluate(lambda problem: change(leaky(images)), scenes["two-talkers"], verbose=False)

    if hint is None:
        assert (evaluated()["cause"] == "").all()
        return
    with pytest.warns(bss.InputWarning, match=f"on 1 of 1 scenes: .*{hint}"):
        table = evaluated()
    assert table["cause"].str.contains(hint).all() and (table["status"] == "ok").all()


def test_the_hint_reaches_the_summary_of_an_experiment(scenes, images):
    from bss.bench.aggregation import _hints
    from bss.bench.evaluation import EvaluationRules
    from bss.bench.notebook import _run
    from bss.bench.workflow.tasks import Variant
    from bss.methods.plugins import chosen_method

    variant = Variant("loud", "loud", chosen_method(lambda problem: 32768 * images), {}, {}, None)
    with pytest.warns(bss.InputWarning):
        records = _run(variant, [scenes["two-talkers"]], EvaluationRules(), verbose=False)
    (line,) = _hints(records)
    assert line.startswith("loud, on 1 of the scenes of scenes: a scale like that of integers")
