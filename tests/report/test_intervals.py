import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bss.report import statistics
from bss.report.statistics import bootstrap_interval, holm, least_p_value, scene_means, scene_units, sign_flip_p_value


def test_scipy_agrees_with_the_interval_and_the_test(rng):
    values = rng.normal(0.5, 1, 40)
    assert bootstrap_interval(values) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval(), abs=0.02)
    for count in (9, 15):
        exact = stats.permutation_test([values[:count]], np.mean, permutation_type="samples", n_resamples=np.inf).pvalue
        assert sign_flip_p_value(values[:count]) == pytest.approx(exact, abs=1e-9 if count < 14 else 0.02)


@pytest.mark.parametrize(("sizes", "strata"), [([2] * 4, 1), ([1] * 16, 1), ([1, 2, 3, 6], 1), ([2] * 6, 3)])
def test_the_interval_covers_the_mean_when_scenes_share_a_unit(rng, monkeypatch, sizes, strata):
    monkeypatch.setattr(statistics, "_BLOCKS", 1)
    units = np.repeat(np.arange(len(sizes)), sizes)
    covered = []
    for _ in range(600):
        values = rng.normal(size=len(sizes))[units] + 0.3 * rng.normal(size=len(units))
        low, high = bootstrap_interval(values, units, units % strata)
        covered.append(low <= 0 <= high)
    assert 0.92 <= np.mean(covered) <= 0.99  # The simulation's standard error is 0.01.


def test_too_few_units_or_a_missing_score_give_no_interval():
    assert np.isfinite(bootstrap_interval([1, 2, 3, 4])).all()
    for arguments in ([[]], [[1, 2, 3]], [range(6), list("aabbcc")], [[1, 2, 3, 4, np.nan]]):
        assert np.isnan(bootstrap_interval(*arguments)).all()
    assert np.isnan(bootstrap_interval(range(6), None, list("aaaaab"))).all()


def test_repeating_scenes_within_their_units_adds_no_evidence(rng):
    values, units = rng.normal(1, 0.1, 4), np.repeat(list("abcd"), 3)
    assert bootstrap_interval(values.repeat(3), units) == pytest.approx(bootstrap_interval(values))
    assert sign_flip_p_value(values.repeat(3), units) == least_p_value(4) == 0.125


def test_holm_steps_down_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.005, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.025, 0.9])
    assert holm([0.7, 0.8]).tolist() == [1, 1]


def test_scenes_and_units_of_different_datasets_stay_apart_and_a_failure_is_not_skipped():
    table = pd.DataFrame(
        [
            ("a", "s1", "u", 1, "ok"),
            ("a", "s1", "u", 3, "ok"),
            ("a", "s2", "u", 5, "ok"),
            ("b", "s1", "u", 7, "ok"),
            ("b", "s1", "u", None, "failed"),
        ],
        columns=["dataset", "scene", "independent_unit", "sdr", "status"],
    )
    np.testing.assert_equal(scene_means(table, "sdr").to_numpy(), [2, 5, np.nan])
    assert scene_units(table).tolist() == [0, 0, 1]
    assert scene_units(table.drop(columns="independent_unit")).tolist() == [0, 1, 2]
