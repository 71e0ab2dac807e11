import re
import shutil

import pytest

from bss.base.files import files_under
from bss.report.proof import proof
from bss.report.tables.formats import Table
from bss.report.tables.latex import latex
from bss.report.tables.latex_text import escaped
from tests.helpers import ROOT, write

needs_pdflatex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")

ODD = "[a]_b & {c} #$^~\\input{x} <|> 50% \"q\" `t` -- '' é ß ř λ 中 🎤"


def numbers(rows, columns, name="method", heading="condition"):
    body = [[f"{name} {row}", *["-10.25"] * columns] for row in range(rows)]
    header = ["Method", *(f"{heading} {column}" for column in range(columns))]
    return Table(
        "Scores.", header, body, list(range(1, columns + 1)), best=[[0, column + 1] for column in range(columns)]
    )


def test_every_special_character_is_escaped():
    assert escaped("a_b & {c} #$^~\\<| é --中") == (
        r"a\_b \& \{c\} \#\$\textasciicircum{}\textasciitilde{}\textbackslash{}\textless{}\textbar{} \'{e} -{}-(U+4E2D)"
    )


def test_minus_signs_are_set_in_intervals_but_not_in_names():
    assert r"a-1 & $-$1.5 to $-$0.5 \\" in latex(Table("", ["A", "B"], [["a-1", "-1.5 to -0.5"]], [1]), "t")


def test_a_table_has_a_short_caption_a_label_bold_and_footnotes():
    rows = [["net", "2.0"], ["plain", "1.0"]]
    table = Table("SDR (Fig. 3). More words.", ["A", "B"], rows, [1], ["A note."], [[0, 1]], marks=["trained on x", ""])
    text = latex(table, "tab:e:t")
    assert text.startswith("% Width: one-column (80 mm)") and "\\caption{SDR (Fig. 3).}\n\\label{tab:e:t}" in text
    assert r"net\textsuperscript{a} & \textbf{2.0}" in text
    assert "\\textsuperscript{a}trained on x.\nMore words.\nA note." in text


@pytest.mark.parametrize("words", ["cf. Fig. A", "Cf. Duong et al. Table 2", "ML vs. MAP", "e.g. Eq. A"])
def test_a_caption_does_not_end_at_an_abbreviation(words):
    table = Table(f"Scores, {words} here. More words.", ["A", "B"], [["net", "2.0"]], [1])
    assert f"\\caption{{Scores, {words} here.}}" in latex(table, "tab:e:t")


def test_rows_get_only_the_columns_that_apply_to_them():
    rows = [["separator", "1.0", ""]] * 2 + [["picky", "n/a", "n/a"]] + [["localiser", "", "0.5"]] * 2
    first, second = latex(Table("", ["Method", "SDR", "RMSE"], rows, [1, 2]), "t").split(r"\end{table}")[:2]
    assert "Method & SDR \\\\" in first and "picky & n/a \\\\" in first and "localiser" not in first
    assert "Method & RMSE \\\\" in second and r"\label{t:2}" in second


@pytest.mark.parametrize("width", ["auto", "one-column", "two-columns"])
def test_splitting_a_large_table_loses_no_cell(width):
    text = latex(numbers(70, 25), "t", width)
    assert text.count("$-$10.25") == 70 * 25 and text.count(r"\textbf") == 25
    assert set(re.findall(r"\\begin\{(table\*?)\}", text)) == {"table" if width == "one-column" else "table*"}


@needs_pdflatex
def test_awkward_tables_fit_either_width_and_one_that_does_not_is_found(tmp_path):
    long = "W" * 150
    tables = [numbers(70, 25), numbers(3, 2, long, long), numbers(30, 4, ODD, ODD), numbers(0, 0)]
    tables += [numbers(2, columns, "mmm", "MW") for columns in range(3, 14)]
    tables += [Table(f"{ODD} {long}", ["A", "B"], [[ODD, long]], [], [ODD, long], marks=[ODD + long])]
    files = [
        write(tmp_path / f"{number}-{width}.tex", latex(table, f"{number}-{width}", width))
        for number, table in enumerate(tables)
        for width in ("one-column", "two-columns")
    ]
    misstated = latex(numbers(2, 8), "wide", "two-columns").replace("two-columns", "one-column")
    (complaint,) = proof([*files, write(tmp_path / "misstated.tex", misstated)], tmp_path / "proof")
    assert "misstated.tex: Overfull" in complaint


@needs_pdflatex
def test_the_committed_tables_fit(tmp_path):
    files = [path for path in files_under(ROOT / "results") if path.suffix == ".tex"]
    assert files and proof(files, tmp_path) == []
