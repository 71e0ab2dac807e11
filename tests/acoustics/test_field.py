import numpy as np
import pytest

from bss.acoustics.field import direct_paths, measured_t60, reverberant_power
from bss.acoustics.geometry import Geometry
from bss.scenes.rooms.simulation import room_responses

ROOM = np.array([4.45, 3.55, 2.5])


def test_reverberant_power_is_that_of_table_8_5():
    assert [round(reverberant_power(ROOM, t60), 3) for t60 in (0.05, 0.13, 0.25, 0.5)] == [0.011, 0.057, 0.131, 0.287]


def test_t60_of_an_exponential_decay(rng):
    time = np.arange(16000) / 16000
    assert measured_t60(rng.standard_normal(16000) * 10 ** (-3 * time / 0.3), 16000) == pytest.approx(0.3, rel=0.05)


def test_the_simulator_agrees_with_the_direct_path_and_the_reverberant_power():
    geometry = Geometry([[2, 1.4, 1.4], [2.2, 1.4, 1.4]], [[1.3, 2.2, 1.1]], ROOM, 0.25)
    direct, frequencies = room_responses(geometry, 16000, order=0)[0], np.fft.rfftfreq(1024, 1 / 16000)
    simulated = np.fft.rfft(direct, 1024, axis=0) * np.exp(2j * np.pi * frequencies * 40 / 16000)[:, None]
    np.testing.assert_allclose(simulated[20:400], direct_paths(geometry, frequencies)[0, 20:400], rtol=0.04)
    total = np.sum(room_responses(geometry, 16000) ** 2) / 2
    excess = (total - np.sum(direct**2) / 2) / reverberant_power(ROOM, 0.25)
    assert abs(10 * np.log10(excess)) < 2  # A slip of 4 pi would be 11 dB.
