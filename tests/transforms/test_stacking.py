import numpy as np
import pytest

from bss.transforms.stacking import stacked_frames
from tests.helpers import complex_normal


@pytest.mark.parametrize("lags", [range(0), range(2), range(1, 4), range(2, -1, -1), range(4, 8)])
def test_each_lag_is_a_delayed_copy_after_silence(rng, lags):
    x = complex_normal(rng, 3, 2, 5).astype(np.complex64)
    stacked = stacked_frames(x, lags)
    assert stacked.shape == (3, 2 * len(lags), 5) and stacked.dtype == x.dtype
    for index, lag in enumerate(lags):
        for n in range(5):
            np.testing.assert_array_equal(stacked[:, 2 * index : 2 * index + 2, n], x[..., n - lag] if n >= lag else 0)
