"""SOFA files, with the variables of the convention SimpleFreeFieldHRIR, and Aachen's files."""

import h5py
import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from bss import InputError, InputWarning
from bss.audio.responses import read_aachen, read_sofa
from bss.scenes.datasets import load_dataset
from tests.helpers import write

pytestmark = pytest.mark.usefixtures("folder")


def own(keys, kind="responses"):
    return load_dataset(write("mine.yaml", f"{{kind: {kind}, duration: 0.5, {keys}}}"), {}).scenes


def sofa(path, responses, sources, kind="spherical", data_type="FIR", **variables):
    """`responses` is (measurements, receivers, samples)."""
    with h5py.File(path, "w") as file:
        file.attrs["DataType"] = np.bytes_(data_type)
        file["Data.IR"], file["Data.SamplingRate"], file["SourcePosition"] = responses, [16000.0], sources
        file["SourcePosition"].attrs["Type"] = kind
        for name, value in variables.items():
            file[name.replace("_", ".")] = value
    return path


def circle(azimuths, elevation=0):
    return [[azimuth % 360, elevation, 1.5] for azimuth in azimuths]


def aachen(path, response):
    savemat(path, {"h_air": response[None], "air_info": {"fs": 16000}}, appendmat=False)
    return path


def test_sofa_places_are_as_the_listener_sees_them(folder, rng):
    responses, ears = rng.normal(size=(2, 2, 8)), [[[0], [0.09], [0]], [[0], [-0.09], [0]]]
    read = read_sofa(sofa(folder / "0a1b", responses, [[270, 0, 1.5], [30, 10, 2]], ReceiverPosition=ears))
    np.testing.assert_array_equal(read.responses, responses.swapaxes(1, 2))
    np.testing.assert_allclose(read.sources, [[-90, 0, 1.5], [30, 10, 2]])
    np.testing.assert_allclose(read.receivers, np.array(ears)[..., 0])
    turning = {"ListenerPosition": [[1, 1, 1]], "ListenerView": [[1, 0, 0], [0, 1, 0]]}
    read = read_sofa(sofa(folder / "2c3d", responses, [[3, 1, 1]], "cartesian", **turning))
    np.testing.assert_allclose(read.sources, [[0, 0, 2], [-90, 0, 2]])
    assert read.receivers is None and read.fs == 16000


@pytest.mark.parametrize("delays", [[[0, 3]], [[0, 3], [7, 1]], [[0.25, 2.5], [40.7, 1]]])
def test_sofa_delays_are_applied(folder, delays):
    responses = read_sofa(sofa(folder / "a", np.ones((2, 2, 1)), circle([0, 30]), Data_Delay=delays)).responses
    spectra, frequencies = np.fft.rfft(responses, 256, axis=1)[:, :100], np.arange(100)[:, None] / 256
    relative = np.broadcast_to(delays, (2, 2))[:, None] - delays[0][0]
    np.testing.assert_allclose(spectra / spectra[0, :, :1], np.exp(-2j * np.pi * frequencies * relative), atol=1e-3)


def test_other_data_is_refused(folder):
    with pytest.raises(InputError, match="holds TF data"):
        read_sofa(sofa(folder / "a", np.ones((1, 2, 4)), circle([0]), data_type="TF"))
    with pytest.raises(InputError, match="not a readable SOFA file"):
        read_sofa(write("b", "text"))
    whole = aachen(folder / "c", np.ones(400)).read_bytes()
    for size in (0, 100, 1000):
        (folder / "c").write_bytes(whole[:size])
        with pytest.raises(InputError, match="truncated"):
            read_aachen([folder / "c"])


def test_sofa_scenes_keep_to_one_room_and_spread_out_in_front(folder, rng):
    sources = np.array(circle(range(-90, 270, 5)) + circle(range(-90, 90, 5), elevation=40))
    rooms = {name: rng.normal(size=(len(sources), 2, 8)) for name in ("hall", "office")}
    for name, responses in rooms.items():
        sofa(folder / f"{name}.sofa", responses, sources)
    specs = own("folder: .")
    assert len(specs) == 24 and len({position for spec in specs for position in spec.blueprint.positions}) == 72
    for spec in specs:
        indices = [position.index for position in spec.blueprint.positions]
        assert max(indices) <= 36 and np.diff(indices).min() * 5 == 60
    scene = specs[-1].build()
    close = {"atol": 1e-5, "rtol": 0}
    np.testing.assert_allclose(scene.responses, rooms[scene.factors["room"]][indices].swapaxes(1, 2), **close)
    np.testing.assert_allclose(
        scene.images[2, :, 1], np.convolve(scene.dry[2], scene.responses[2, :, 1])[:8000], **close
    )

    for keys in ("folder: hall.sofa, azimuths: [30, 315]", "folder: ., rooms: h*, positions: [25, 10]"):
        assert [spec.name for spec in own(keys)] == ["hall_25+10"]
    with pytest.raises(InputError, match="hall, office"):
        own("folder: ., rooms: church")


def test_an_array_in_a_sofa_file_gives_its_spacing(folder, rng):
    line = [[0, 0, 0], [0, 0.05, 0], [0, 0.2, 0]]
    sofa(folder / "a.sofa", rng.normal(size=(3, 3, 8)), circle([0, 30, 60]), ReceiverPosition=line)
    assert own("folder: a.sofa, channels: [2, 3]")[0].blueprint.mic_spacing == pytest.approx(0.15)
    with pytest.raises(InputError, match="none at 50; the nearest is 60"):
        own("folder: a.sofa, azimuths: [0, 50]")


def test_aachen_pairs_its_ears_and_keeps_rooms_and_heads_apart(folder, rng):
    # The database's names: air_binaural_ROOM_CHANNEL_HEAD_POSITION[_AZIMUTH], where channel 0 is the right one.
    endings = ["meeting_{}_0_1", "meeting_{}_0_2", "meeting_{}_1_1", "meeting_{}_1_2", "aula_carolina_{}_1_1_90_3"]
    responses = rng.normal(size=(len(endings), 8, 2))
    for ending, response in zip(endings, responses, strict=True):
        aachen(folder / f"air_binaural_{ending.format(1)}.mat", response[:, 0])
        aachen(folder / f"air_binaural_{ending.format(0)}.mat", response[:, 1])
    with pytest.warns(InputWarning, match="aula_carolina_head has 1 positions"):
        specs = own("folder: ., n_sources: 2")
    assert [spec.name for spec in specs] == ["meeting_1+2", "meeting_head_1+2"]
    np.testing.assert_allclose(specs[1].build().responses, responses[2:4], atol=1e-6)
    (folder / "air_binaural_meeting_0_1_2.mat").unlink()
    with pytest.raises(InputError, match="other channel, 0, is missing"):
        own("folder: .")


def test_audio_files_are_taken_in_order(folder, rng):
    for number in range(1, 5):
        soundfile.write(folder / f"position_{number}.wav", rng.uniform(-0.5, 0.5, (8, 2)), 16000)
    assert [spec.name for spec in own("folder: ., n_sources: 2")] == ["position_1", "position_3"]
    assert own("folder: .")[0].factors == {"n_sources": 4, "signals": "mixed", "channels": 2}


def test_a_panned_scene_has_its_dry_sources():
    scene = own("n_sources: 3", "panned")[0].build()
    np.testing.assert_allclose(scene.dry[:, :, None] * scene.responses, scene.images, atol=1e-6)


def test_the_real_databases(shared):
    (spec,) = own(f"folder: '{shared}/open/air', rooms: stairway*, positions: 2_*, azimuths: [0, 180]")
    energies = np.sum(spec.build().responses ** 2, 1)
    assert energies.argmax(1).tolist() == [0, 1]  # Azimuth 0 is on the left.
    specs = own(f"folder: '{shared}/open/surrey', rooms: '*room_a*'")
    assert len(specs) == 12 and specs[0].build().responses.shape == (3, 6259, 2)
