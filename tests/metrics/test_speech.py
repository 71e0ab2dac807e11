import numpy as np
import pytest
import soxr

from bss.metrics.measuring import measure
from bss.metrics.speech import pesq_scores, stoi_scores

pesq, pystoi = pytest.importorskip("pesq"), pytest.importorskip("pystoi")


@pytest.fixture
def pairs(scenes):
    references = scenes["two-talkers"].images[:, :, 0].astype(float)
    return references, references + np.array([[0.05], [0.4]]) * references[::-1]


def resampled(signals, fs):
    return soxr.resample(signals.T, 16000, fs).T


@pytest.mark.parametrize(("fs", "mode"), [(16000, "wb"), (8000, "nb")])
def test_the_packages_agree_at_any_gain_and_in_any_order(pairs, fs, mode):
    references, estimates = (resampled(signals, fs) for signals in pairs)
    given = estimates[::-1] * [[-1e-60], [1e60]]
    values, _ = measure(references[..., None], given, references.sum(0)[:, None], fs, extra=["stoi", "pesq"])
    for index, (true, estimate) in enumerate(zip(references, estimates, strict=True)):
        assert values["stoi"][index] == pytest.approx(pystoi.stoi(true, estimate, fs), abs=1e-6)
        assert values["pesq"][index] == pytest.approx(pesq.pesq(fs, true, estimate, mode), abs=1e-3)


@pytest.mark.parametrize(("fs", "nearest"), [(44100, 16000), (11025, 8000)])
def test_pesq_resamples_other_rates(pairs, fs, nearest):
    found, expected = (pesq_scores(*(resampled(one[:1], rate) for one in pairs), rate) for rate in (fs, nearest))
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize(("scores", "floor"), [(stoi_scores, 0), (pesq_scores, 1)])
def test_a_silent_estimate_gets_the_floor_and_a_reference_without_speech_is_undefined(pairs, rng, scores, floor):
    speech = pairs[0][0]
    blip = np.pad(rng.standard_normal(800), (8000, len(speech) - 8800))
    found = scores(np.stack([speech, 0 * speech, blip]), np.stack([0 * speech, speech, speech]), 16000)
    np.testing.assert_array_equal(found, [floor, np.nan, np.nan])
    assert np.isnan(scores(speech[None, 8000:8300], speech[None, 8000:8300], 16000)).all()


def test_pesq_survives_more_utterances_than_its_tables_hold(rng):
    bursts = (rng.standard_normal((70, 4000)) * (np.arange(4000) < 2000)).reshape(1, -1)
    estimates = bursts + 0.01 * rng.standard_normal(bursts.shape)
    halves = [
        pesq.pesq(8000, *pair, "nb") for pair in zip(bursts.reshape(2, -1), estimates.reshape(2, -1), strict=True)
    ]
    assert pesq_scores(bursts, estimates, 8000)[0] == pytest.approx(np.mean(halves), abs=1e-3)


def with_pause(pairs, rng, layout, floor):
    """Speech (s) and pauses of 5 s (-). The estimate has a hiss throughout."""
    true, estimate = (signals[0] for signals in pairs)
    laid_out = [
        np.concatenate([one if part == "s" else np.zeros(80000) for part in layout]) for one in (true, estimate)
    ]
    noises = true.std() * rng.standard_normal((2, len(laid_out[0])))
    return laid_out[0] + floor * noises[0], laid_out[1] + floor * noises[0] + 0.01 * noises[1]


@pytest.mark.parametrize(("layout", "floor"), [("ss----", 1e-4), ("----s", 1e-2), ("s---s", 0)])
def test_the_packages_agree_on_speech_with_long_pauses(pairs, rng, layout, floor):
    true, estimate = with_pause(pairs, rng, layout, floor)
    assert pesq_scores([true], [estimate], 16000)[0] == pytest.approx(pesq.pesq(16000, true, estimate), abs=1e-3)
    assert stoi_scores([true], [estimate], 16000)[0] == pytest.approx(pystoi.stoi(true, estimate, 16000), abs=1e-6)


UNEVEN = pytest.mark.xfail(reason="0.17 above the whole, where only one part has the pause", strict=True)


@pytest.mark.parametrize("layout", [pytest.param("sss----", marks=UNEVEN), "s--ss-s"])
def test_parts_add_up_to_nearly_the_pesq_of_the_whole(pairs, rng, monkeypatch, layout):
    from bss.metrics import pesq_parts

    true, estimate = with_pause(pairs, rng, layout, 1e-4)
    monkeypatch.setattr(pesq_parts, "MOST_UTTERANCES", 0)
    assert len(pesq_parts.parts_of(true, 16000)) > 1
    assert pesq_scores([true], [estimate], 16000)[0] == pytest.approx(pesq.pesq(16000, true, estimate), abs=0.1)
