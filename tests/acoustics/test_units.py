import numpy as np
import pytest
import yaml

import bss
from bss.acoustics.geometry_file import load_geometry

pytestmark = pytest.mark.filterwarnings("error::bss.base.errors.InputWarning")

METRES = {"microphones": [[2.1, 1.4, 1.4], [2.15, 1.4, 1.4]], "sources": [[2, 2.4, 1.4]], "room": [4.45, 3.55, 2.5]}


def scaled(factor, keys=tuple(METRES)):
    return {key: (np.array(value) * (factor if key in keys else 1)).tolist() for key, value in METRES.items()}


@pytest.mark.parametrize(("factor", "unit"), [(100, "centimetres"), (1000, "millimetres"), (39.37, "inches")])
def test_a_geometry_in_another_unit_gets_one_warning_that_names_it(tmp_path, factor, unit):
    (path := tmp_path / "room.yaml").write_text(yaml.safe_dump(scaled(factor)))
    for make, origin in [(lambda: bss.Geometry(**scaled(factor)), "the room"), (lambda: load_geometry(path), path)]:
        with pytest.warns(bss.InputWarning, match=unit) as caught:
            make().changed(t60=0.3).with_channels([0])
        assert len(caught) == 1 and str(caught[0].message).startswith(str(origin))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (scaled(100, ["room"]), "room measures.*centimetres"),
        (scaled(100) | {"room": None}, "nearest source.*centimetres"),
        ({"microphones": [[0, 0, 0], [86, 0, 0]]}, "86 m apart.*millimetres"),
        (scaled(0.01), "divided"),
        (METRES | {"t60": 25}, "milliseconds"),
        (METRES | {"t60": 0.00025}, "divided"),
        (METRES | {"sound_speed": 1125}, "feet per second"),
    ],
)
def test_other_implausible_values_are_reported(given, words):
    with pytest.warns(bss.InputWarning, match=words):
        bss.Geometry(**given)


def test_positions_in_centimetres_in_a_room_in_metres_name_the_unit():
    with pytest.raises(bss.InputError, match=r"outside the room.*centimetres"):
        bss.Geometry(**scaled(100, ["microphones"]))


@pytest.mark.parametrize(
    "given",
    [
        METRES | {"room": [1000, 1000, 1000], "t60": 0},
        METRES | {"room": None, "sources": [[0, 500, 0]]},
        METRES | {"room": [100, 40, 35], "t60": 11},
        METRES | {"sound_speed": 1480},
        {"microphones": [[1, 1, 1], [1, 1, 1]]},
        {"microphones": [[0, 0, 1], [14, 22, 1]]},
    ],
)
def test_free_fields_plane_waves_cathedrals_and_wide_arrays_pass(given):
    assert len(bss.Geometry(**given).microphones) == 2
