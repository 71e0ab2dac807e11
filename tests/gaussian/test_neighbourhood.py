import numpy as np
import pytest

import bss
from bss.gaussian.instantaneous import neighbourhood_average

WEIGHTS = {
    ("hann", 1): [1],
    ("hann", 3): [0.5, 1, 0.5],
    ("hann", 5): [0.25, 0.75, 1, 0.75, 0.25],
    ("rectangular", 3): [1] * 3,
    ("rectangular", 7): [1] * 7,
}


@pytest.mark.parametrize(("taper", "length"), WEIGHTS)
def test_the_average_is_the_papers_equation_2(rng, taper, length):
    packed_covariances = rng.standard_normal((9, 4, 6))
    weights = dict(enumerate(WEIGHTS[taper, length], -(length // 2)))
    over_bins, over_frames = ([[weights.get(j - i, 0) for j in range(n)] for i in range(n)] for n in (9, 6))
    window = np.einsum("fg,nm->fngm", over_bins, over_frames)
    expected = np.einsum("fngm,gpm->fpn", window, packed_covariances) / window.sum((2, 3))[:, None]
    assert neighbourhood_average(packed_covariances, taper, length) == pytest.approx(expected)


def test_the_options_reach_the_method_and_an_even_length_is_refused(rng):
    mixture = rng.laplace(size=(4000, 3)) ** 3 @ [[1, 0.2], [0.7, 0.7], [0.2, 1]]
    usual, flat, wide = (
        bss.separate(mixture, 8000, 3, "local-gaussian", **options)
        for options in ({}, {"taper": "rectangular"}, {"neighbourhood": 5})
    )
    assert not np.allclose(usual, flat) and not np.allclose(usual, wide)
    with pytest.raises(bss.InputError, match="neighbourhood must be odd"):
        bss.separate(mixture, 8000, 3, "local-gaussian", neighbourhood=4)
