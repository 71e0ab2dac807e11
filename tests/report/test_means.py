"""Tables and figures take the leaderboard's mean, and say what it is."""

import numpy as np
import pandas as pd
import pytest

from bss.base.errors import InputError
from bss.bench.ranking.leaderboard import leaderboard
from bss.bench.ranking.records import Entrants, ranking
from bss.report.figures.plots import draw_figure
from bss.report.specs import FigureSpec, TableSpec
from bss.report.tables.formats import markdown
from bss.report.tables.latex import latex
from bss.report.tables.scores import build_table


def rows_of(method, dataset, *scenes, status="ok"):
    shared = {"dataset": dataset, "method": method, "track": "blind", "status": status, "cause": "", "t60": 0.25}
    return pd.DataFrame(
        {**shared, "scene": f"s{scene}", "source": source, "sdr": float(sdr)}
        for scene, sources in enumerate(scenes)
        for source, sdr in enumerate(np.atleast_1d(sources))
    )


def table_of(scores, **keys):
    return build_table(TableSpec(name="t", **keys), scores)


@pytest.fixture
def draw(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, *_, **__: figures.append(figure))

    def panels(scores, **keys):
        draw_figure(FigureSpec(name="f", **keys), scores, tmp_path)
        return figures[-1].axes

    return panels


def test_a_scene_counts_once_however_many_sources_it_has(draw):
    scores = rows_of("a", "d", [10, 10], [0, 0, 0, 0, 0, 0])
    assert leaderboard(scores)["sdr"][0] == 5
    assert table_of(scores, columns="t60", overall=True).rows == [["a", "5.0", "5.0"]]
    assert draw(scores, x="t60", y="sdr")[0].lines[0].get_ydata().tolist() == [5]
    assert draw(scores, x="method", y="sdr")[0].patches[0].get_width() == 5


def test_a_reference_line_never_skips_a_failed_scene(draw):
    reference = rows_of("reference", "d", 9, np.nan).assign(t60=np.nan, status=["ok", "failed"])
    (axes,) = draw(pd.concat([rows_of("a", "d", 1, 1), reference], ignore_index=True), x="t60", y="sdr")
    assert [list(line.get_ydata()) for line in axes.lines] == [[1]]


def test_an_analysis_without_scenes_is_averaged_by_row(draw):
    analysis = pd.DataFrame({"method": "a", "step": [1, 1, 2], "error": [1.0, 2, 6]})
    assert table_of(analysis, values="error").rows == [["a", "3.0"]]
    assert draw(analysis, x="step", y="error")[0].lines[0].get_ydata().tolist() == [1.5, 6]


def test_only_a_method_with_every_condition_has_an_overall_mean():
    parts = [rows_of(method, "easy", *[20] * 4) for method in ("all", "absent", "picky", "broken")]
    parts += [rows_of("all", "hard", *[0] * 4), rows_of("picky", "hard", *[np.nan] * 4, status="not applicable")]
    parts += [rows_of("broken", "hard", 1, 1, 1, np.nan).assign(status=["ok"] * 3 + ["failed"])]
    table = table_of(pd.concat(parts, ignore_index=True), columns="dataset", overall=True, interval=True)
    assert table.header == ["Method", "easy", "hard", "All", "95% interval"]
    assert table.rows == [
        ["all", "20.0", "0.0", "10.0", "10.0 to 10.0"],  # Resampled within each dataset, so their gap adds nothing.
        ["absent", "20.0", "", "n/a", ""],
        ["picky", "20.0", "n/a", "n/a", ""],
        ["broken", "20.0", "failed on 1 of 4", "failed", ""],
    ]


def test_the_interval_of_a_table_is_the_leaderboards(rng):
    scores = rows_of("a", "d", *rng.normal(size=12)).assign(independent_unit=np.arange(12) // 2)
    low, high = leaderboard(scores).loc[0, ["low", "high"]]
    assert table_of(scores, interval=True, digits=3).rows[0][2] == f"{low:.3f} to {high:.3f}"
    assert table_of(scores[:6], interval=True).rows[0][2] == "too few units"


def test_tables_name_the_variant_and_t60_is_called_nominal(draw):
    scores = rows_of("a", "d", 1).assign(si_sdr=2.0, measured_t60=0.3)
    table = table_of(scores, rows="t60", values=["sdr", "si_sdr", "measured_t60"])
    assert table.header == ["Nominal T60", "SDR", "SI-SDR", "Measured T60"]
    for text in (markdown(table), latex(table, "tab:t")):
        assert "SDR (dB): BSS Eval v3, images." in text and "SI-SDR (dB): scale-invariant" in text
    (axes,) = draw(scores, x="t60", y="sdr", panels="t60")
    assert (axes.get_xlabel(), axes.get_title()) == ("Nominal T60 (ms)", "250 ms nominal")


def test_absent_and_empty_metrics_are_tolerated_but_a_misspelt_one_is_not(draw):
    scores = pd.concat([rows_of("a", "d", 1), rows_of("net", "d", np.nan)], ignore_index=True)
    scores = scores.assign(si_sdr=2.0, pesq=np.nan)
    assert table_of(scores, values=["sdr", "si_sdr", "pesq", "stoi"]).rows == [
        ["a", "1.0", "2.0"],
        ["net", "mono", "2.0"],
    ]
    assert table_of(scores, values="stoi").rows == [["a", ""], ["net", ""]]
    assert [axes.get_ylabel() for axes in draw(scores, x="t60", y=["si_sdr", "pesq", "stoi"])] == ["SI-SDR (dB)"]
    with pytest.raises(InputError, match="sdrr"):
        table_of(scores, values="sdrr")


def test_a_bar_stays_beside_its_name_in_a_panel_that_lacks_a_method(draw):
    scores = pd.concat([rows_of("a", "d", 1), rows_of("b", "d", 2), rows_of("b", "e", 3)], ignore_index=True)
    first, second = draw(scores, x="method", y="sdr", panels="dataset")
    assert [label.get_text() for label in first.get_yticklabels()] == ["a", "b"]
    assert second.patches[0].get_center()[1] == pytest.approx(1) and second.get_ylim() == first.get_ylim()


def test_the_interval_over_several_datasets_is_the_same_in_ranks_and_tables(rng):
    parts = [rows_of("a", name, *rng.normal(level, size=6)) for name, level in (("easy", 20), ("hard", 0))]
    scores = pd.concat(parts, ignore_index=True)
    low, high = ranking(Entrants(), scores, None, together=True).loc[0, ["low", "high"]]
    assert table_of(scores, digits=3).rows[0][2] == f"{low:.3f} to {high:.3f}"


@pytest.mark.parametrize("keys", [{"x": "t60"}, {"x": "t60", "style": "bars"}, {"x": "method"}])
def test_a_figure_draws_the_interval_of_the_table(draw, rng, keys):
    scores = rows_of("a", "d", *rng.normal(size=8))
    (segment,) = draw(scores, y="sdr", **keys)[0].collections[0].get_segments()
    low, high = segment[:, int(keys["x"] == "t60")]
    assert table_of(scores, digits=3).rows[0][2] == f"{low:.3f} to {high:.3f}"
    assert not draw(scores[:3], y="sdr", **keys)[0].collections


def test_panels_of_one_metric_share_their_axes(draw):
    scores = pd.concat([rows_of("a", "d", 1), rows_of("a", "e", 30).assign(t60=0.5)], ignore_index=True)
    first, other_metric, second, _ = draw(scores.assign(sir=-50.0), x="t60", y=["sdr", "sir"], panels="dataset")
    assert (first.get_xlim(), first.get_ylim()) == (second.get_xlim(), second.get_ylim())
    assert first.get_ylim()[0] < 1 < 30 < first.get_ylim()[1] and other_metric.get_ylim()[1] < 0


def bold(table):
    return [(table.rows[row][0], table.header[column]) for row, column in table.best]


def test_bold_marks_the_best_of_each_track_but_no_oracle_published_row_or_failure():
    methods = {"low": 1, "high": 5, "tied": 5.04, "mixture": 0, "knows": 7, "knows less": 6, "ideal": 20, "ideal 2": 9}
    scores = pd.concat([rows_of(name, "d", sdr, sdr) for name, sdr in methods.items()], ignore_index=True)
    scores["track"] = scores["method"].str[:5].map({"knows": "informed", "ideal": "oracle"}).fillna("blind")
    scores = pd.concat([scores, rows_of("broken", "d", 50, np.nan).assign(status=["ok", "failed"])], ignore_index=True)
    table = table_of(scores, published={"columns": ["method", "sdr"], "rows": [["Theirs", 30]]})
    assert bold(table) == [("high", "SDR"), ("tied", "SDR"), ("knows", "SDR")]
    assert table.best_note == "Bold: the best of its track, oracles aside."
    assert "| high | **5.0** |" in markdown(table) and "| ideal (oracle track) | 20.0 |" in markdown(table)
    assert bold(table_of(scores, where={"method": ["ideal", "ideal 2", "mixture"]})) == [("ideal", "SDR")]
    assert not table_of(scores, best="none").best


def test_bold_knows_that_less_error_is_better_and_that_doing_nothing_adds_no_artefacts():
    parts = [rows_of(name, "d", 1).assign(rmse=size, sar=size) for name, size in (("a", 1), ("b", 2), ("mixture", 80))]
    assert bold(table_of(pd.concat(parts), values=["rmse", "sar"])) == [("a", "RMSE"), ("b", "SAR")]


def test_only_choices_compete_and_only_on_the_same_scenes():
    parts = [rows_of("a", "easy", 9), rows_of("b", "easy", 8), rows_of("a", "hard", 1), rows_of("b", "hard", 2)]
    scores = pd.concat(parts, ignore_index=True)
    assert table_of(scores, rows=["dataset", "method"]).best == [[0, 2], [3, 2]]
    assert bold(table_of(scores, rows="dataset", columns="method")) == [("easy", "a"), ("hard", "b")]
    assert not table_of(scores, rows="dataset").best
    assert bold(table_of(scores, rows="dataset", best="lowest")) == [("hard", "SDR")]
    assert not table_of(scores[:3]).best
