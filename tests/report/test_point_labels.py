from itertools import combinations

import numpy as np
import pytest

from bss.report.figures.point_labels import placed_labels
from bss.report.tables.latex_text import ems


@pytest.mark.parametrize("seed", range(10))
def test_crowded_labels_stay_inside_and_apart(seed):
    points = np.random.default_rng(seed).normal(150, 35, (15, 2))
    labels = placed_labels([f"method-{number}" for number in range(15)], points, 330, 300, 11)
    for label in labels:
        assert 0 < label.x - 11 * ems(label.text) / 2 < label.x + 11 * ems(label.text) / 2 < 330 and 0 < label.y < 300
    for one, other in combinations(labels, 2):
        assert abs(one.y - other.y) >= 11 or abs(one.x - other.x) >= 11 * (ems(one.text) + ems(other.text)) / 2
