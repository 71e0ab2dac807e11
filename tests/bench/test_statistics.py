import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bss.bench.cards import ClaimSpec
from bss.bench.claims import judged, verdict
from bss.bench.leaderboard import leaderboard
from bss.bench.statistics import bootstrap_interval, sign_flip_p_value


def scores(**methods):
    """A number is an SDR; anything else is a status."""
    rows = [
        {
            **{"dataset": "d", "scene": f"s{scene}", "method": method, "track": "blind", "source": 1},
            **dict.fromkeys(("sdr", "sir", "sar", "isr"), np.nan if isinstance(value, str) else value),
            **{"status": value if isinstance(value, str) else "ok", "cause": "", "family": method},
            **{"pair": scene // 2, "moved": scene % 2},
        }
        for method, values in methods.items()
        for scene, value in enumerate(values)
    ]
    return pd.DataFrame(rows)


def test_scipy_agrees_with_the_interval_and_the_test(rng):
    values = rng.normal(0.5, 1, 40)
    theirs = stats.bootstrap([values], np.mean, method="percentile", rng=rng).confidence_interval
    assert bootstrap_interval(values) == pytest.approx(tuple(theirs), abs=0.03)
    for count in (9, 16):
        exact = stats.permutation_test([values[:count]], np.mean, permutation_type="samples", n_resamples=np.inf).pvalue
        assert sign_flip_p_value(values[:count]) == pytest.approx(exact, abs=1e-9 if count < 13 else 0.02)


@pytest.mark.parametrize(
    ("claim", "low", "high", "expected"),
    [
        ({"published": 2.0, "minus": "b"}, 1.5, 1.85, "reproduced"),
        ({"published": 2.0, "minus": "b"}, 0.5, 1.0, "same direction"),
        ({"published": 0.3, "minus": "b"}, -0.1, 0.5, "not reproduced"),
        ({"published": -2.0, "minus": "b"}, 1.9, 2.1, "not reproduced"),
        ({"minus": "b"}, 0.1, 0.2, "reproduced"),
        ({"minus": "b"}, -0.1, 0.2, "not reproduced"),
        ({"published": 4.2}, 3.4, 3.4, "not reproduced"),
        ({"published": 4.2, "comparable": False}, 4.2, 4.2, "not comparable"),
    ],
)
def test_the_rule_for_verdicts(claim, low, high, expected):
    assert verdict(ClaimSpec(claim="c", **claim), low, high) == expected


def test_claims_are_paired_by_scene_or_by_the_other_factors():
    table = scores(a=[11, 0, 21, 10], b=[10, -3, 20, 7], c=[1, "failed", 1, 1])
    claims = [
        ClaimSpec(claim="paired", of="a", minus="b", where={"moved": 0}),
        ClaimSpec(claim="relative", of="a", minus="b", where={"moved": 1}, relative_to={"moved": 0}),
        ClaimSpec(claim="incomplete", of="a", minus="c"),
    ]
    result = judged("e", claims, {"scores": table})
    assert result[["measured", "low", "high"]].to_numpy()[:2].tolist() == [[1, 1, 1], [2, 2, 2]]
    assert result["verdict"].tolist() == ["reproduced", "reproduced", "not comparable"]


def test_failing_or_declining_hard_scenes_never_raises_a_rank():
    easy = [30.0] * 7
    board = leaderboard(
        scores(honest=[3.0] * 7 + [-9], quitter=[*easy, "failed"], picky=[*easy, "not applicable"], mixture=[1.0] * 8)
    ).set_index("method")
    assert board["rank"].dropna().to_dict() == {"honest": 1, "mixture": 2, "quitter": 3}
    assert board.loc["quitter", ["sdr", "failed"]].tolist() == [(7 * 30 - 9) / 8, 1]
    assert np.isnan(board.loc["picky", "sdr"]) and board.loc["honest", "gain"] == 0.5


def test_neighbours_are_compared_scene_by_scene(rng):
    spread = rng.normal(0, 5, 10)
    board = leaderboard(scores(a=spread + 0.2, b=spread, c=spread - 0.1 + np.resize([2, -2], 10)))
    assert board["beats_next"].tolist()[:2] == [True, False]
