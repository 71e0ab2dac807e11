import pandas as pd
import pytest

from bss.bench.ranking.records import Entrants, ranking
from bss.bench.workspace import SUITE, suite_datasets


@pytest.mark.parametrize("conditions", [1, len(suite_datasets()) - 1])
def test_a_method_that_left_out_a_condition_is_not_in_the_whole_suites_ranking(conditions):
    runs = {"everywhere": (3.0, suite_datasets()), "picky": (20.0, suite_datasets()[:conditions])}
    common = {"track": "blind", "status": "ok", "cause": "", "source": 1}
    scores = pd.DataFrame(
        {**common, "dataset": dataset, "scene": f"scene-{number}", "method": method, "sdr": sdr + number}
        for method, (sdr, datasets) in runs.items()
        for dataset in datasets
        for number in range(2)
    )
    methods = ranking(Entrants(), scores, None).groupby("dataset")["method"].agg(list)
    assert methods[SUITE] == ["everywhere"]
    assert methods[suite_datasets()[0]] == ["picky", "everywhere"]
