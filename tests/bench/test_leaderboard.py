import numpy as np
import pandas as pd
import pytest

from bss.base.errors import InputError
from bss.bench.ranking.leaderboard import leaderboard
from bss.report.figures.tradeoff_figure import draw_quality_against_time
from bss.report.tables.formats import read_csv, write_csv
from bss.report.tables.overview import for_paper, leaderboard_tables
from tests.helpers import write


def scores(metrics=("sdr", "sir", "sar", "isr"), **methods):
    """A number is the score on each metric; anything else is a status."""
    rows = [
        {
            **{"dataset": "d", "scene": f"s{scene}", "method": method, "track": "blind", "source": 1},
            **dict.fromkeys(metrics, np.nan if isinstance(value, str) else value),
            **{"status": value if isinstance(value, str) else "ok", "cause": ""},
        }
        for method, values in methods.items()
        for scene, value in enumerate(values)
    ]
    return pd.DataFrame(rows)


def ranks(board):
    return board.dropna(subset="rank")["method"].tolist()


def shown(board, folder):
    write_csv(folder / "board.csv", board)
    table = leaderboard_tables(read_csv(folder / "board.csv"))[0]
    return table, pd.DataFrame(table.rows, columns=table.header).set_index("Method")


@pytest.fixture
def with_mono():
    """The images' SDR and SI-SDR disagree on the order of a and b."""
    images = scores(a=[9] * 4, b=[8] * 4, mixture=[2] * 4).assign(si_sdr=np.repeat([3, 7, -3], 4))
    table = pd.concat([images, scores(["si_sdr"], net=[5] * 4)])
    return table.assign(si_sdr_improvement=table["si_sdr"] + 3)


def test_failing_or_declining_hard_scenes_never_raises_a_rank():
    easy = [30.0] * 7
    board = leaderboard(
        scores(honest=[3.0] * 7 + [-9], quitter=[*easy, "failed"], picky=[*easy, "not applicable"], mixture=[1.0] * 8)
    ).set_index("method")
    assert board["rank"].dropna().to_dict() == {"honest": 1, "mixture": 2, "quitter": 3}
    assert board.loc["quitter", ["sdr", "failed"]].tolist() == [(7 * 30 - 9) / 8, 1]
    assert np.isnan(board.loc["picky", "sdr"]) and board.loc["honest", "gain"] == 0.5


def test_a_method_that_was_not_run_on_every_scene_has_no_rank():
    board = leaderboard(scores(a=[1, 1, 1], b=[9, 9]))
    assert ranks(board) == ["a"] and board["note"][1] == "not run on 1 of 3 scenes" and np.isnan(board["sdr"][1])


def test_silencing_a_source_does_not_raise_a_rank():
    easy, hard = scores(honest=[10], mute=[10]), scores(honest=[2], mute=[0]).assign(source=2)
    hard.loc[1, ["sir", "cause"]] = np.nan, "silent estimate"
    assert leaderboard(pd.concat([easy, hard]), rank_by="sir")["sir"].tolist() == [6, 5]


def test_neighbours_are_compared_scene_by_scene(rng):
    spread = rng.normal(0, 5, 10)
    board = leaderboard(scores(a=spread + 0.2, b=spread, c=spread - 0.1 + np.resize([2, -2], 10)))
    assert board["beats_next"].tolist()[:2] == [True, False]


@pytest.mark.parametrize(("wins", "p_value", "lead"), [(10, 0.0386, "yes"), (9, 0.146, "no")])
def test_a_lead_needs_the_five_percent_level(wins, p_value, lead):
    first = leaderboard(scores(a=[1] * wins + [-1] * (12 - wins), b=[0] * 12)).iloc[0]
    assert (first["p_next"], first["lead"], first["beats_next"]) == (p_value, lead, lead == "yes")


def test_leads_are_corrected_for_the_number_of_tests():
    step = np.array([1] * 10 + [-1] * 2)
    board = leaderboard(scores(a=2 * step, b=step, c=0 * step))[:2]
    assert board[["p_next", "p_next_holm", "lead"]].to_numpy().tolist() == [[0.0386, 0.0771, "no"]] * 2


def test_four_songs_twice_are_too_few_to_tell(tmp_path):
    table = scores(a=np.repeat([5, 6, 7, 8], 2), b=[1] * 8)
    alone = leaderboard(table).iloc[0]
    board = leaderboard(table.assign(independent_unit=np.tile(np.arange(8) // 2, 2)))
    assert alone["lead"] == "yes" and board["p_next"][0] == 0.125 and pd.isna(board["beats_next"][0])
    assert board["high"][0] - board["low"][0] > 1.5 * (alone["high"] - alone["low"])
    table, cells = shown(board, tmp_path)
    assert cells["Lead"].tolist() == ["too few units", ""] and "8 scenes in 4 independent units" in table.title
    assert shown(leaderboard(scores(a=[1, 2])), tmp_path)[1].loc["a", "Interval"] == "too few units"


def test_localisers_rank_by_the_smallest_error_and_a_failure_is_a_lost_source(tmp_path):
    table = scores(["rmse"], far=[2.0] * 8, near=[0.1] * 8, broken=[0.0] * 7 + ["failed"]).assign(located=50.0)
    board = leaderboard(table, localizers=["far", "near", "broken"])
    assert ranks(board) == ["near", "far", "broken"] and board["rmse"].tolist() == [0.1, 2, 1.25]
    assert board["lead"].tolist()[:2] == ["yes", "no"]
    assert shown(board, tmp_path)[0].header[2:5] == ["RMSE (m)", "Interval", "Located (%)"]


def test_a_mono_method_moves_its_whole_dataset_to_si_sdr(with_mono, tmp_path):
    images = with_mono[with_mono["method"] != "net"].assign(dataset="images")
    board = leaderboard(pd.concat([with_mono, images]))
    assert ranks(board) == ["b", "net", "a", "mixture", "a", "b", "mixture"]
    assert board["ranked_by"].tolist() == ["si_sdr"] * 4 + ["sdr"] * 3
    assert board.loc[1, ["si_sdr", "low", "gain", "si_sdr_improvement"]].tolist() == [5, 5, 8, 8]
    table, cells = shown(board, tmp_path)
    assert table.header[2] == "SI-SDR" and cells.loc["net", ["SDR", "SI-SDRi"]].tolist() == ["", "8.00"]
    assert table.notes[0].startswith("Ranked by SI-SDR.") and "BSS Eval v3, images" in table.notes[0]


def test_a_chosen_metric_ranks_and_those_without_it_are_told_why(with_mono):
    board = leaderboard(with_mono, rank_by="sdr")
    assert ranks(board) == ["a", "b", "mixture"] and "rank_by: si_sdr" in board["note"][3] and board["si_sdr"][3] == 5
    assert ranks(leaderboard(with_mono.assign(stoi=-with_mono["si_sdr"]), rank_by="stoi"))[0] == "mixture"
    unmeasured = leaderboard(with_mono, rank_by="source_sdr")
    assert ranks(unmeasured) == [] and unmeasured["note"].str.startswith("has no Source SDR").all()
    with pytest.raises(InputError, match="rmse"):
        leaderboard(with_mono, rank_by="rmse")


def test_a_failed_scene_is_never_better_than_doing_nothing():
    table = scores(["si_sdr"], good=[4, 4], net=[6, "failed"])
    board = leaderboard(table.assign(si_sdr_improvement=table["si_sdr"] + 5)).set_index("method")
    assert board.loc["net", ["si_sdr", "si_sdr_improvement"]].tolist() == [(6 - 5) / 2, 11 / 2]
    assert board["sdr"].isna().all()
    assert leaderboard(scores(["si_sdr"], net=[-8, "failed"]))["si_sdr"][0] == -8


def test_reused_rows_are_marked_with_their_release(tmp_path):
    table = pd.concat([scores(auto=[2, 3]).assign(reused_from="0.2.0"), scores(mine=[1, 2])])
    assert shown(leaderboard(table), tmp_path)[1]["Remarks"].tolist() == ["reused from release 0.2.0", ""]


def test_a_board_of_the_first_release_keeps_its_columns_and_renders(tmp_path):
    columns = "dataset,task,track,rank,method,sdr,low,high,gain,sir,sar,isr,rmse,located,p_next,beats_next,scenes,"
    columns += "failed,not_applicable,self_reported,note"
    old = write(tmp_path / "old.csv", f"{columns}\nd,separation,blind,1,a,8.5,7.2,9.9,7,14,9,16,,,0,True,20,0,0,False,")
    (table,) = leaderboard_tables(read_csv(old))
    assert table.rows == [["1", "a", "8.50", "7.20 to 9.90", "7.00", "14.00", "9.00", "16.00", "yes", ""]]
    assert ",".join(leaderboard(scores(a=[1])).columns).startswith(columns)


def test_quality_is_drawn_on_the_metric_that_ranks(with_mono, tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, *_, **__: figures.append(figure))
    board = leaderboard(pd.concat([with_mono, scores(a=[4]).assign(dataset="images")]))
    write_csv(tmp_path / "board.csv", board.assign(seconds_per_second=[np.nan, 1, 1, 1, 1]))
    draw_quality_against_time(read_csv(tmp_path / "board.csv"), tmp_path)
    drawn = [(axes.get_ylabel(), [line.get_ydata()[0] for line in axes.lines]) for axes in figures[0].axes]
    assert drawn == [("SI-SDR (dB)", [5, 3, -3]), ("SDR (dB)", [4])]
    assert [text.get_text() for text in figures[0].axes[0].texts] == ["net", "a"] and not figures[0].legends


def test_a_trained_method_is_marked_with_its_data(tmp_path):
    board = leaderboard(scores(net=[3, 4], plain=[1, 2]), training={"net": "read speech"})
    assert board["trained_on"].tolist() == ["read speech", ""]
    table, cells = shown(board, tmp_path)
    assert cells["Trained on"].tolist() == ["read speech", ""]
    paper = for_paper(table)
    assert (paper.header, paper.marks) == (
        ["Rank", "Method", "SDR", "SIR", "SAR", "ISR"],
        ["trained on read speech", ""],
    )
    assert paper.best == [[0, column] for column in (2, 3, 4, 5)]
