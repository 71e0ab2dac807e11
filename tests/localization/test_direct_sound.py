import json
import warnings

import numpy as np
import pytest
from scipy.signal import lfilter

import bss
from bss.acoustics.geometry import headings
from bss.audio.files import write_audio
from bss.bench.workspace import shipped_cards
from bss.localization.gcc import Spectra
from bss.localization.region import Region
from bss.localization.sphere import candidate_directions
from bss.localization.votes import direction_likelihoods, tallied
from bss.metrics.azimuths import azimuth_scores
from bss.scenes.datasets import load_dataset
from bss.scenes.rooms.simulation import convolved
from bss.scenes.sources.speech import speech
from bss.scenes.suite.image_method import Room, responses
from tests.helpers import write

pytestmark = pytest.mark.filterwarnings("ignore::bss.InputWarning")

FS, SAMPLES, SEEDS = 16000, 48000, range(3)
ROOM, CENTRE = (6.0, 5.0, 2.8), np.array([3.1, 2.4, 0.9])
SQUARE = CENTRE + 0.0323 * headings(np.arange(4) * 90.0)
RING = CENTRE + 0.0463 * headings(np.arange(6) * 60.0)
SPREAD = np.array([[0.4, 0.3, 0.4], [5.5, 0.4, 2.1], [5.6, 4.5, 0.5], [0.3, 4.4, 2.2], [3, 0.3, 1.4], [2, 2.5, 2.6]])


def seats(rng, count, apart):
    return CENTRE + [0, 0, 0.35] + 1.3 * headings(rng.uniform(0, 360) + apart * np.arange(count))


def voices(rng, count):
    dry = speech("validation", count, SAMPLES / FS, None, rng, shuffled=True).signals(FS, SAMPLES / FS)
    return dry / dry.std(1, keepdims=True)


def fan(rng):
    noise = lfilter([1], [1, -0.9], rng.standard_normal(SAMPLES))
    return noise / noise.std()


def recorded(rng, dry, sources, microphones):
    """With gains that are off by up to 1.5 dB, and sensor noise 45 dB down."""
    images = Room(ROOM, 0.3, (), int(rng.integers(1000))).images()
    mixture = convolved(np.array(dry), responses(images, sources, microphones, FS)).sum(0)[FS // 4 :]
    mixture *= 0.05 / mixture.std() * 10 ** (rng.uniform(-1.5, 1.5, len(microphones)) / 20)
    return mixture + 3e-4 * rng.standard_normal(mixture.shape)


def located(mixture, microphones, count, **options):
    """The positions, their confidences, and the warnings that are not about the array's shape."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = bss.locate(mixture, FS, bss.Geometry(microphones, room=ROOM), count, return_confidence=True, **options)
    messages = [str(warning.message) for warning in caught]
    return *found, " ".join(one for one in messages if not one.startswith(("the microphones lie", "the array shows")))


def worst_error(microphones, sources, found):
    return azimuth_scores(microphones, sources, found)["azimuth_error"].max()


@pytest.mark.parametrize("seed", SEEDS)
def test_three_neighbours_on_a_small_board_are_resolved_and_a_fourth_is_doubted(seed):
    rng = np.random.default_rng(seed)
    sources = seats(rng, 3, 45)
    mixture = recorded(rng, voices(rng, 3), sources, SQUARE)
    found, confidences, doubts = located(mixture, SQUARE, 3)
    assert worst_error(SQUARE, sources, found) < 6 and confidences.min() > 0.5 and not doubts
    _, confidences, doubts = located(mixture, SQUARE, 4)
    assert confidences[3] < 0.5 and "source 4 hardly stands out" in doubts and "fewer than 4" in doubts


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("microphones", [RING, SPREAD], ids=["ring", "spread"])
def test_a_brief_talker_comes_before_a_fan_which_is_named_as_steady(seed, microphones):
    rng = np.random.default_rng(seed)
    sources, talker = seats(rng, 2, rng.uniform(60, 300)), voices(rng, 1)[0]
    talker[2 * FS :] = 0
    mixture = recorded(rng, [talker, 10 ** (-rng.uniform(10, 20) / 20) * fan(rng)], sources, microphones)
    found, _, doubts = located(mixture, microphones, 1)
    assert worst_error(microphones, sources[:1], found) < 5 and not doubts
    assert microphones is RING or np.linalg.norm(found - sources[0]) < 0.1
    found, _, doubts = located(mixture, microphones, 2)
    assert worst_error(microphones, sources, found) < 5 and "is a steady sound" in doubts


@pytest.mark.parametrize("microphones", [SQUARE, RING], ids=["square", "ring"])
def test_a_steady_source_alone_is_found_without_a_doubt(rng, microphones):
    sources = seats(rng, 1, 0)
    found, confidences, doubts = located(recorded(rng, [fan(rng)], sources, microphones), microphones, 1)
    assert worst_error(microphones, sources, found) < 5 and confidences[0] > 0.9 and not doubts


@pytest.mark.parametrize("seed", SEEDS)
def test_one_hiss_in_all_channels_moves_no_talker_and_is_named_when_alone(seed):
    rng = np.random.default_rng(seed)
    sources, hiss = seats(rng, 1, 0), 0.005 * rng.standard_normal((SAMPLES - FS // 4, 1))
    found, _, doubts = located(recorded(rng, voices(rng, 1), sources, RING) + hiss, RING, 1)
    assert worst_error(RING, sources, found) < 5 and not doubts
    assert "same in all channels" in located(hiss + 1e-3 * rng.standard_normal((len(hiss), 6)), RING, 1)[2]


@pytest.mark.parametrize("microphones", [SQUARE[::2], SQUARE, RING, SPREAD], ids=["pair", "square", "ring", "spread"])
def test_sensor_noise_alone_is_no_source(rng, microphones):
    _, confidences, doubts = located(rng.standard_normal((SAMPLES, len(microphones))), microphones, 1)
    assert confidences[0] < 0.5 and "no source stands out" in doubts


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("microphones", [RING, SPREAD], ids=["ring", "spread"])
def test_channels_out_of_order_are_named(seed, microphones, request):
    if microphones is SPREAD and seed == 0:
        request.applymarker(pytest.mark.xfail(reason="A wrong position fits as well as right ones can.", strict=True))
    rng = np.random.default_rng(seed)
    mixture = recorded(rng, voices(rng, 1), seats(rng, 1, 0), microphones)
    assert "fit no direction" in located(mixture[:, [1, 0, 3, 2, 5, 4]], microphones, 1)[2]


def test_em_never_lowers_the_likelihood_and_recovers_each_directions_share(rng):
    region = Region.around(bss.Geometry(RING))
    directions, frequencies = candidate_directions(region), np.linspace(1500, 6000, 40)
    owners = rng.choice([3, 12], (40, 30), p=[0.75, 0.25])
    leads = (directions[owners] @ (RING - CENTRE).T).swapaxes(1, 2) / 343
    spectra = Spectra(np.exp(2j * np.pi * frequencies[:, None, None] * leads), frequencies, np.arange(30), 1.0)
    likelihoods = direction_likelihoods(spectra, np.ones(owners.shape, bool), region, directions)
    rounds = [tallied(likelihoods, np.ones(owners.size), count) for count in (1, 2, 3, 5, 8, 100)]
    assert (np.diff([np.log(likelihoods @ votes).sum() for votes in rounds]) > 0).all()
    np.testing.assert_allclose(rounds[-1][[3, 12]], np.bincount(owners.ravel())[[3, 12]], rtol=0.1)


@pytest.mark.parametrize("method", ["pra-normmusic", "pra-srp", "srp-phat"])
def test_other_localisers_find_a_lone_talker_and_get_a_confidence(rng, method):
    sources = seats(rng, 1, 0)
    found, confidences, _ = located(recorded(rng, voices(rng, 1), sources, RING), RING, 1, method=method)
    assert worst_error(RING, sources, found) < 5 and confidences[0] > 0.9


def test_the_command_gives_confidences_and_none_for_coincident_microphones(rng, cli, folder):
    warnings.simplefilter("always", bss.InputWarning)
    mixture = recorded(rng, voices(rng, 1), seats(rng, 1, 0), SQUARE)
    write_audio({folder / "mix.wav": mixture, folder / "xy.wav": mixture[:, :1] * [1, 0.5]}, FS)
    command = ("locate", "mix.wav", "-n", 2, "--geometry", write("a.yaml", f"microphones: {SQUARE.tolist()}"))
    assert "Confidence" in cli(*command, "--plot", "map.png")[1]
    _, output, errors = cli(*command, "--json")
    first, second = json.loads(output)["confidences"]
    assert first > 0.9 and second < 0.5 and "fewer than 2 sources" in errors
    xy = write("xy.yaml", "{microphones: [[0, 0, 0], [0, 0, 0]], patterns: [0.5, 0.5], aims: [-45, 45]}")
    assert json.loads(cli("locate", "xy.wav", "-n", 1, "--geometry", xy, "--json")[1])["confidences"] == [None]


def test_azimuth_errors_wrap_around_and_a_missing_source_is_lost():
    true = CENTRE + headings(np.array([-90.0, -45, 0]))
    scores = azimuth_scores(RING, true, CENTRE + 3 * headings(np.array([20.0, -100])))
    np.testing.assert_allclose(scores["azimuth_error"], [10, 180, 20])
    assert scores["azimuth_located"].tolist() == [100, 0, 0]
    shifted = azimuth_scores(RING, true, CENTRE + headings(np.array([-45.0, 0, 45])))
    np.testing.assert_allclose(shifted["azimuth_error"], [135, 0, 0], atol=1e-9)


def test_the_boards_scenes_keep_their_splits_apart_and_their_noise_out_of_the_sources(shared):
    cards = shipped_cards("datasets")
    test, validation = (load_dataset(cards[f"compact-arrays{end}"], {}).scenes for end in ("", "-validation"))
    first, second = ({one.file.name for s in scenes for one in s.blueprint.talkers} for scenes in (test, validation))
    assert first and second and not first & second
    for scene in (validation[0].build(), validation[-1].build()):
        talkers = scene.images.sum(0)
        snr = 20 * np.log10(talkers.std() / (scene.mixture - talkers).std())
        assert snr == pytest.approx(scene.factors["snr"], abs=0.5) and len(scene.images) == len(scene.geometry.sources)
