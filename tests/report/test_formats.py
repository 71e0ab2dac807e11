import pandas as pd
import pytest
from markdown_it import MarkdownIt

from bss.report.figures.style import looks
from bss.report.specs import TableSpec
from bss.report.tables.formats import Table, markdown, read_csv, read_values, write_csv
from bss.report.tables.scores import build_table

NAMES = [
    "<script>x</script>",
    "=1+1",
    "a|b",
    "_a_b_",
    'it\'s "so"',
    "[x](y) *z* `c` $d$ &amp; \\",
    "-x",
    "'=q",
    "001",
    "NA",
]


@pytest.mark.parametrize("name", NAMES)
def test_markdown_shows_the_name_as_it_is(name):
    tokens = MarkdownIt("commonmark").enable("table").parse(markdown(Table("", ["A", "B"], [[name, "1"]], [1])))
    cells = [token.children for token in tokens if token.type == "inline"]
    assert [[(part.type, part.content) for part in cell] for cell in cells[2:]] == [[("text", name)], [("text", "1")]]


def test_csv_holds_no_formula_and_reads_back_whole(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"method": NAMES, "sdr": -1.5}))
    raw = pd.read_csv(tmp_path / "t.csv", keep_default_na=False)
    assert not raw["method"].str.match(r"[=+\-@]").any() and (raw["sdr"] == -1.5).all()
    assert read_csv(tmp_path / "t.csv")["method"].tolist() == NAMES


def test_a_csv_gives_back_its_numbers_as_numbers_and_its_names_as_text(tmp_path):
    frame = pd.DataFrame({"method": ["1", "NA"], "take": ["001", "=x"], "t60": [0.25, None], "source": [1, -2]})
    write_csv(tmp_path / "t.csv", frame)
    pd.testing.assert_frame_equal(read_values(tmp_path / "t.csv"), frame)


def test_a_cell_never_hides_a_failure_or_an_undefined_value():
    scores = pd.DataFrame(
        [
            ("a", "s1", 0.1, 1.0, "ok", ""),
            ("a", "s2", 0.1, None, "ok", ""),
            ("b", "s1", 0.1, 9.0, "ok", ""),
            ("b", "s2", 0.1, None, "failed", "boom"),
        ],
        columns=["method", "scene", "t60", "sdr", "status", "cause"],
    )
    published = {"columns": ["method", "t60", "sdr"], "rows": [["Theirs", 0.1, 3]]}
    table = build_table(TableSpec(name="t", columns="t60", published=published), scores)
    assert table.header == ["Method", "100 ms nominal"]
    assert table.rows == [["a", "1.0*"], ["b", "failed on 1 of 2"], ["Theirs (published)", "3.0"]]
    assert table.notes[0] == "b: failed (boom)."


def test_a_method_keeps_its_colour_and_no_two_curves_look_alike():
    few, many = looks(["l1", "mine"], True), looks(["mine", "oracle-l1", "l1", "l1(window=0.1)"], True)
    assert all(few[name]["color"] == many[name]["color"] for name in few)
    assert len({tuple(sorted(look.items())) for look in many.values()}) == 4
