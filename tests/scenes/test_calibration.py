import numpy as np
import pytest

from bss.acoustics.field import measured_t60
from bss.base.errors import InputError
from bss.bench.workspace import shipped_cards
from bss.scenes.datasets import load_dataset
from bss.scenes.kinds.rooms import RoomsCard

ROOM = {"room": [4, 3, 2.5], "array": {"centre": [2, 1, 1.4], "spacing": 0.1}, "azimuths": [20], "distance": 1}


def built(**keys):
    return next(RoomsCard(**ROOM, duration=1, **keys).scenes()).build()


def test_determined_speech_measures_its_stated_t60():
    scene = load_dataset(shipped_cards("datasets")["determined-speech"], {}).scenes[0].build()
    measured = np.mean([measured_t60(response[:, 0], scene.fs) for response in scene.responses])
    assert measured == pytest.approx(0.475, rel=0.01)
    assert scene.factors["t60"] == scene.geometry.t60 == 0.475


def test_a_source_moves_within_the_calibrated_room():
    still = built(t60=0.15, calibrate_t60=True)
    np.testing.assert_array_equal(built(t60=0.15, calibrate_t60=True, movement=0).calibration, still.images)
    np.testing.assert_allclose(built(t60=0.15, calibrate_t60=True, drift=1e-6).images, still.images, atol=1e-5)


def test_an_anechoic_room_needs_no_calibration():
    np.testing.assert_array_equal(built(t60=0, calibrate_t60=True).images, built(t60=0).images)


def test_a_t60_that_no_walls_give_is_refused():
    with pytest.raises(InputError, match="calibrate_t60: found no walls"):
        built(t60=0.0005, calibrate_t60=True)
