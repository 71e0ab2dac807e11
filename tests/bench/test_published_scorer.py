from dataclasses import replace

import pytest

from bss.bench.published import published_runs
from bss.methods.registry import find_method


@pytest.mark.parametrize("change", [{"scorer": "mir_eval"}, {"permute": False}, {"extra_metrics": ["peass"]}], ids=str)
def test_published_scores_stand_only_for_a_run_that_is_scored_alike(change):
    run = next(run for run in published_runs("speech-rooms") if run.label == "mixture")
    assert run.stands_for(find_method("mixture"), {}, run.protocol)
    assert not run.stands_for(find_method("mixture"), {}, replace(run.protocol, **change))
