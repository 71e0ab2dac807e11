import numpy as np
import pytest

from bss.gaussian.neural.features import features
from bss.gaussian.neural.grid import CENTRES, FINE_HZ


@pytest.mark.parametrize("sources", [2, 3, 4])
def test_the_network_is_told_that_the_last_source_alone_is_noise(rng, sources):
    powers = rng.gamma(1.0, size=(3, sources, len(CENTRES), 6)).astype(np.float32)
    flag = features(*powers, FINE_HZ, background=True) - features(*powers, FINE_HZ, background=False)
    expected = np.zeros(flag.shape)
    expected[-1, ..., -1] = 1  # Where stored weights look for it.
    np.testing.assert_array_equal(flag, expected)
