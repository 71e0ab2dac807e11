import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from bss import InputError, InputWarning
from bss.acoustics.geometry_file import geometry_content, load_geometry
from bss.audio.midi import read_score
from bss.base.files import slug
from bss.bench.baseline import read_baseline
from bss.bench.workflow.plan import Plan
from bss.bench.workspace import Workspace
from bss.scenes.datasets import load_dataset
from tests.helpers import TINY_ROOMS, write

GEOMETRY = "microphones:\n  - [1, 1, 1]\n  - [1.05, 1, 1]  # côté\nroom: [4, 3, 2.5]\nt60: 0.05\n"
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "exponents": lambda text: text.replace("0.05", "5e-2").encode(),
    "trailing tabs": lambda text: text.replace("\n", " \t\n").encode(),
}


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("text") / "card.YML"


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them_read_like_clean_ones(scratch, form):
    for text, read in (
        (GEOMETRY, lambda: geometry_content(load_geometry(scratch))),
        (TINY_ROOMS, lambda: [spec.key() for spec in load_dataset(scratch, {}).scenes]),
    ):
        scratch.write_text(text)
        clean = read()
        scratch.write_bytes(SAVED[form](text))
        assert read() == clean


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GEOMETRY.encode("cp1252"), "line 3: not UTF-8"),
        (GEOMETRY + "t60: 0.2\n", "line 6: duplicate key 't60'"),
        (GEOMETRY + "soures: []\n", "Did you mean 'sources'"),
        (GEOMETRY.replace("  -", "\t-"), "not tabs"),
        (GEOMETRY.replace("0.05", "0,05"), "t60: should be a valid number"),
        (GEOMETRY.replace("1.05", "1,05"), r"microphones\[2\]"),
        (GEOMETRY.replace("0.05", ".nan"), "t60"),
        (GEOMETRY.replace("[4, 3", "[1, 3"), "microphone 2 .* outside the room"),
        (GEOMETRY + "sources: [[1, 1, 1]]", "at the position of microphone 1"),
        (GEOMETRY + "patterns: [cardiod, omni]", "Did you mean 'cardioid'"),
        ("microphones: !!python/object/apply:os.getcwd []", "tag .* is not allowed"),
        ("a: &a [*a]", "refers to itself"),
        ("".join(f"k{n + 1}: &k{n + 1} [{f'*k{n}, ' * 9 * (n > 0)}x]\n" for n in range(9)), "expands to more than"),
        ("", "key: value"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_bad_geometry_names_its_cause(scratch, content, cause):
    scratch.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError, match=rf"card\.YML.*{cause}"):
        load_geometry(scratch)


def test_names_that_yaml_would_convert_stay_names(folder):
    write("datasets/no.YML", TINY_ROOMS)
    write("eval/001.yaml", "datasets: [no]\nmethods: [{method: l1, label: 001}, {method: mixture, label: off}]\n")
    runs = Plan(Workspace(folder), ["001"]).runs.values()
    assert [(run.batch.dataset, run.variant.label) for run in runs] == [("no", "001"), ("no", "off")]


@given(st.text(max_size=100), st.text(max_size=100))
def test_no_name_leaves_its_folder_or_takes_anothers_file(first, second):
    assert set(slug(first)) <= set("abcdefghijklmnopqrstuvwxyz0123456789-_") and slug(first)[0].isalnum()
    assert (slug(first) == slug(second)) == (first == second)


@given(st.lists(st.tuples(*[st.floats(-1000, 1000)] * 3), min_size=1, max_size=8))
def test_any_geometry_survives_its_file(scratch, points):
    scratch.write_text(yaml.safe_dump({"microphones": [list(point) for point in points]}))
    np.testing.assert_array_equal(load_geometry(scratch).microphones, points)


ANYTHING = st.recursive(
    st.none() | st.floats() | st.integers(-3, 40) | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["centre", "kind", "x"]), inner),
    max_leaves=6,
)


@pytest.mark.parametrize(
    "key", ["room", "t60", "array", "azimuths", "parts", "labels", "signals", "subsets", "kind", "replaced_by"]
)
@given(value=ANYTHING)
def test_any_value_in_a_card_gives_scenes_or_a_message(scratch, key, value):
    scratch.write_text(yaml.safe_dump({**yaml.safe_load(TINY_ROOMS), key: value}))
    try:
        assert load_dataset(scratch, {}).scenes
    except InputError as error:
        assert str(error).startswith(str(scratch))


@pytest.mark.parametrize("saved", SAVED.values(), ids=SAVED)
def test_a_version_1_baseline_reads_however_it_was_saved(tmp_path, saved):
    path = tmp_path / "baseline.json"
    path.write_bytes(saved('{"version": 1,\n"methods": {"1": {"tolerance": 0.05, "scores": {"2": 7.5, "3": -1}}}}'))
    entry = read_baseline(path)["1"]
    assert (entry.tolerance, entry.scores) == (0.05, {"2": 7.5, "3": -1})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"methods": {"a": {"scores": {}}, "a": {"scores": {}}}}', "duplicate key 'a'"),
        ('{"methods": {"a": {"scores": {}, "tolerence": 1}}}', "tolerance"),
        ('{"methods": {"a": {"scores": {}, "tolerance": null}}}', "found nothing"),
        ('{"methods":\n{},}', "line 2: invalid JSON"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=["duplicate", "misspelt", "null", "comma", "deep"],
)
def test_a_bad_baseline_names_its_cause(tmp_path, text, cause):
    (tmp_path / "baseline.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_baseline(tmp_path / "baseline.json")


def test_onsets_that_may_be_seconds_or_thousands_are_reported(tmp_path):
    (tmp_path / "notes.txt").write_text("510 500 60 1\n1.020 1.000 62 1\n")
    with pytest.warns(InputWarning, match="1.020 is read as 1.02 ms"):
        read_score(tmp_path / "notes.txt")
