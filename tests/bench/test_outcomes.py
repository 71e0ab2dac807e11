import numpy as np
import pandas as pd
import pytest

from benchmarks.everyday_release import beside, measured, page
from bss.bench.cards import ExperimentCard
from bss.bench.presentation import present
from bss.bench.ranking.outcomes import outcome_columns, outcomes
from bss.bench.ranking.records import Entrants
from bss.scenes.scene import Scene

NOTHING = (4.0, -2.0)
CARD = ExperimentCard(
    datasets=["gate"],
    methods=["mixture"],
    tables=[{"name": "lost", "table": "outcomes", "values": ["percent_lost", "percent_lost_in_silence"]}],
)
RELEASE = """
import warnings
import numpy as np

def separate(mixture, fs, n_sources, method, mic_spacing, seed):
    if method == "broken":
        raise ValueError("no")
    warnings.warn("the separation is doubtful: why" if method == "unsure" else "a channel is inverted")
    return mixture * np.eye(2)[:, None] if method == "right" else np.stack([mixture / 2] * 2)
"""


def rows(scene, sdr, doubtful=None, status="ok", method="mine"):
    """A scene `a` is sound, and `a_wind` is the same with a mishap."""
    recording, _, mishap = scene.partition("_")
    shared = {"dataset": "mishaps" if mishap else "sound", "scene": scene, "method": method, "status": status}
    shared |= {"recording": recording, "mishap": mishap or "none", "doubtful": doubtful}
    return [{**shared, "source": source, "sdr": value} for source, value in enumerate(sdr, 1)]


def scores(*runs):
    nothing = [rows(scene, NOTHING, method="mixture") for scene in dict.fromkeys(run[0]["scene"] for run in runs)]
    return pd.DataFrame([row for run in (*nothing, *runs) for row in run]).astype({"sdr": float, "doubtful": float})


@pytest.mark.parametrize(
    ("run", "lost", "in_silence", "warned"),
    [
        (rows("a", (7.0, 1.0), 0), 0, 0, 0),
        (rows("a", (7.0, 1.0), 1), 0, 0, 100),
        (rows("a", (6.9, 30.0), 0), 100, 100, 0),
        (rows("a", (30.0, 0.9), 1), 100, 0, 100),
        (rows("a", (30.0, 0.9)), 100, 100, 0),
        (rows("a", (30.0, None), 0), 100, 100, 0),
        (rows("a", (None, None), status="failed"), 100, 0, 100),
    ],
)
def test_one_talker_who_gains_under_3_db_on_their_own_start_is_enough(run, lost, in_silence, warned):
    (row,) = outcomes(scores(run)).to_dict("records")
    assert (row["percent_lost"], row["percent_lost_in_silence"], row["percent_warned"]) == (lost, in_silence, warned)


def test_a_mishap_is_measured_against_the_same_method_on_its_own_twin():
    table = outcomes(
        scores(
            rows("a", (20, 10), 0),
            rows("a", (40, 40), method="other"),
            rows("b", (30, 30), 0),
            rows("a_wind", (9, 9), 0),
            rows("a_knock", (9, 8.8), 0),
            rows("b_wind", (9, 9), 1),
            rows("b_knock", (None, None), status="failed"),
            rows("c_wind", (9, 9), 0),
        )
    )
    found = table.loc[table["method"] == "mine", ["loss", "percent_coped", "percent_failed_in_silence"]]
    unknown = [np.nan] * 3
    np.testing.assert_allclose(
        found, [unknown, unknown, [6, 100, 0], [6.1, 0, 100], [21, 0, 0], [np.nan, 0, 0], unknown]
    )


def test_any_scores_have_outcomes_and_their_columns_are_known_beforehand():
    plain = scores(rows("a", (9, 9)), rows("b", (None, None), status="not applicable"))
    plain = plain.drop(columns=["recording", "mishap", "doubtful"]).assign(t60=0.3, sir=1.0)
    table = outcomes(plain)
    assert table[["scene", "t60", "least_improvement"]].to_numpy().tolist() == [["a", 0.3, 5.0]]
    assert set(table) == outcome_columns(plain)
    assert outcomes(plain[plain["method"] == "mixture"]).empty


def test_a_card_gets_its_table_of_outcomes(tmp_path):
    table = scores(rows("a", (9, 9), 0), rows("b", (9, 0), 0), rows("c", (9, 0), 1), rows("d", (9, 9), 1))
    (shown,) = present("mine", CARD, {"scores": table.assign(cause="")}, Entrants(), tmp_path)["tables"]
    assert shown["rows"] == [["mine", "50.0", "25.0"]]
    assert len(pd.read_csv(tmp_path / "outcomes.csv")) == 4


@pytest.mark.parametrize(
    ("methods", "value", "message"),
    [("auto", "percent_lost", "Add it to the methods"), ("[mixture, auto]", "percent_lots", "Did you mean")],
)
def test_outcomes_that_cannot_be_had_are_refused_before_any_work(cli, folder, methods, value, message):
    (folder / "eval").mkdir()
    table = f"{{name: lost, table: outcomes, values: {value}}}"
    (folder / "eval" / "mine.yaml").write_text(f"{{datasets: everyday-1, methods: {methods}, tables: [{table}]}}")
    status, _, error = cli("bench", "mine")
    assert status == 2 and message in error


def test_a_release_runs_its_own_code_and_its_doubts_are_counted(tmp_path, rng):
    (tmp_path / "bss").mkdir()
    (tmp_path / "bss" / "__init__.py").write_text(RELEASE)
    images = rng.standard_normal((2, 4000, 2)) * np.array([[1, 0.05], [0.05, 1]])[:, None]
    scene = Scene(name="a", fs=8000, images=images, mixture=images.sum(0))
    theirs = pd.DataFrame(measured(tmp_path, "sound", [scene], ["right", "wrong", "unsure", "broken"]))
    text = page(CARD, beside(scores(rows("a", (9, 9))).assign(cause=""), theirs, "abc"), "abc")
    for row in ("mine | 0.0 | 0.0", "right at abc | 0.0 | 0.0", "wrong at abc | 100.0 | 100.0"):
        assert row in text
    assert "unsure at abc | 100.0 | 0.0" in text and "broken at abc | 100.0 | 0.0" in text
