"""A few numbers by which a second machine can confirm that it has built the same scene.

A hash of the samples cannot, because processors round the last bits differently.
"""

from functools import lru_cache

import numpy as np

from bss.base.arrays import TINY, Array
from bss.scenes.scene import Scene

_PROBES = 3
_TOLERANCE = 1e-3  # What an error 60 dB below a signal moves its probes by.


def signature(scene: Scene) -> list[float]:
    """The rate and the shape, then the level and the probes of the mixture and of each image."""
    numbers = [float(size) for size in (scene.fs, *scene.images.shape)]
    signals = [signal.astype(float).ravel() for signal in (scene.mixture, *scene.images)]
    norms = [float(np.linalg.norm(signal)) + TINY for signal in signals]
    numbers += np.log(norms).tolist()
    for seed in range(_PROBES):
        signs = _signs(scene.mixture.size, seed)
        numbers += [float(signs @ signal) / norm for signal, norm in zip(signals, norms, strict=True)]
    return [round(number, 5) for number in numbers]


def same_signature(first: list[float], second: list[float]) -> bool:
    return len(first) == len(second) and bool(np.allclose(first, second, rtol=0, atol=_TOLERANCE))


@lru_cache(maxsize=_PROBES)  # The scenes of a batch are mostly of one length.
def _signs(count: int, seed: int) -> Array:
    """NumPy promises a fixed stream for a bit generator's raw output, though not for its distributions."""
    return np.asarray(1.0 - 2.0 * (np.random.PCG64(seed).random_raw(count) >> np.uint64(63)))
