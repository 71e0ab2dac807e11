from dataclasses import replace

import numpy as np
import pyroomacoustics
import pytest
from scipy.signal import butter, hilbert, sosfilt

from bss.acoustics.field import measured_t60
from bss.scenes.rooms.simulation import convolved
from bss.scenes.suite.conditions import described
from bss.scenes.suite.image_method import LEAD, Room, high_pass, responses, walked
from bss.scenes.suite.spaces import mid_frequency_t60

FS = 16_000
SOURCE, MICROPHONES = np.array([1.3, 2.9, 1.6]), np.array([[3.1, 1.2, 1.1], [3.0, 1.3, 1.2]])
ROOM = Room((5.0, 4.0, 2.7), 0.2, tuple((absorption,) * 7 for absorption in (0.2, 0.5, 0.3, 0.6, 0.25, 0.4)), seed=1)


def response_in(room):
    return responses(room.images(), SOURCE[None], MICROPHONES, FS)[0]


def error(found, expected):
    return 10 * np.log10(np.sum(np.abs(found - expected) ** 2) / np.sum(np.abs(expected) ** 2))


def test_without_displacement_it_agrees_with_pyroomacoustics(monkeypatch):
    monkeypatch.setitem(pyroomacoustics.parameters._constants, "rir_hpf_enable", False)
    room = replace(ROOM, displacement=0.0)
    names = ("west", "east", "south", "north", "floor", "ceiling")
    absorptions = 1 - np.exp(-room.losses()[..., 0].ravel())
    materials = {name: pyroomacoustics.Material(float(value)) for name, value in zip(names, absorptions, strict=True)}
    theirs = pyroomacoustics.ShoeBox(room.size, fs=FS, materials=materials, max_order=30)
    theirs.set_sound_speed(343.0)
    theirs.add_source(SOURCE).add_microphone(MICROPHONES[0]).compute_rir()
    frequencies = np.fft.rfftfreq(FS, 1 / FS)
    expected = np.fft.rfft(theirs.rir[0][0], FS) * high_pass(frequencies) / np.sqrt(4 * np.pi)
    assert error(np.fft.rfft(response_in(room)[:, 0], FS)[100:6000], expected[100:6000]) < -40


def test_the_seed_moves_the_reflections_and_not_the_direct_sound():
    first, second = response_in(ROOM)[:, 0], response_in(replace(ROOM, seed=2))[:, 0]
    arrival = LEAD + round(np.linalg.norm(SOURCE - MICROPHONES[0]) / 343 * FS)
    assert np.abs(first).argmax() == arrival
    assert error(first[: arrival + 10], second[: arrival + 10]) < -30
    assert error(first[1000:3000], second[1000:3000]) > -3
    assert np.array_equal(first, response_in(ROOM)[:, 0])


@pytest.mark.parametrize("number", range(1, 7))
def test_a_random_room_has_about_its_t60(number):
    room = described("close-pair", "training", number)[0].space
    found = responses(room.room.images(), np.array(room.sources), np.array(room.microphones[:1]), 8000)
    assert mid_frequency_t60(found, 8000) == pytest.approx(room.room.t60, rel=0.2)


def test_octaves_decay_as_their_walls_absorb():
    response = response_in(replace(ROOM, t60=0.3, walls=((0.2, 0.2, 0.2, 0.2, 0.36, 0.36, 0.36),) * 6))[:, 0]
    bands = (butter(4, band, "bandpass", fs=FS, output="sos") for band in ((400, 1000), (3000, 6000)))
    low, high = (measured_t60(sosfilt(band, response), FS) for band in bands)
    assert low / high == pytest.approx(2, rel=0.15)  # Twice the loss at each reflection.


def test_a_walker_who_hardly_moves_sounds_like_a_fixed_source(rng):
    room = replace(ROOM, walls=((0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7),) * 6)
    signal = rng.standard_normal(FS // 2) * np.hanning(FS // 2)
    image = walked(room.images(), signal, SOURCE, SOURCE + 1e-6, MICROPHONES, FS)
    assert error(image, convolved(signal[None], response_in(room)[None])[0]) < -40


def test_a_walker_has_a_steady_doppler_shift():
    images = ROOM.images()
    direct = replace(images, gains=images.gains * (images.orders == 0)[:, None])
    towards = (MICROPHONES[0] - SOURCE) / np.linalg.norm(MICROPHONES[0] - SOURCE)
    tone = np.sin(2 * np.pi * 2000 * np.arange(FS) / FS) * np.hanning(FS)
    heard = walked(direct, tone, SOURCE, SOURCE + 0.5 * towards, MICROPHONES, FS)[:, 0]
    pitch = np.diff(np.unwrap(np.angle(hilbert(heard))))[4000:-4000] * FS / (2 * np.pi)
    assert pitch.mean() == pytest.approx(2000 * (1 + 0.5 / 343), abs=0.05)
    assert pitch.std() < 2
