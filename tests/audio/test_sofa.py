import h5py
import numpy as np
import pytest

from bss import InputError
from bss.audio.responses import read_sofa
from tests.scenes.test_responses import sofa


def seen(path, view, up, up_type=None):
    sofa(path, np.ones((2, 2, 4)), [[30, 0, 2], [90, 20, 2]], ListenerView=view, ListenerUp=up)
    with h5py.File(path, "r+") as file:
        file["ListenerView"].attrs["Type"] = "spherical"
        if up_type:
            file["ListenerUp"].attrs["Type"] = up_type
    return read_sofa(path).sources[:, :2]


@pytest.mark.parametrize("up", [[[0, 0, 1]], [0, 0, 1], [[0, 90, 1]], [[0, 0, 1], [40, 90, 1]]])
@pytest.mark.parametrize("up_type", [None, "spherical"])
@pytest.mark.parametrize("turn", [0, 50, 90])
def test_a_listener_stands_upright_whichever_way_that_is_written(tmp_path, up, up_type, turn):
    places = seen(tmp_path / "a", [[turn, 0, 1]], up, up_type)
    np.testing.assert_allclose(places, [[30 - turn, 0], [90 - turn, 20]], atol=1e-5)


def test_a_listener_may_lie_on_one_side_but_not_look_along_its_own_axis(tmp_path):
    np.testing.assert_allclose(seen(tmp_path / "a", [[0, 0, 1]], [[90, 0, 1]])[0], [0, 30], atol=1e-5)
    with pytest.raises(InputError, match="ListenerUp lies along ListenerView"):
        seen(tmp_path / "a", [[90, 0, 1]], [[90, 0, 1]])
