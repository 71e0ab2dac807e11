"""The perceptual scores of PEASS, through the optional package python-peass (GPL-3)."""

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError

PERCEPTUAL_METRICS = {"ops": "overall", "tps": "target", "ips": "interference", "aps": "artifact"}


def perceptual_scores(references: Array, estimates: Array, fs: int) -> dict[str, Array]:
    """Scores from 0 to 100 for (sources, samples, channels) images in matching order; NaN for a silent one."""
    try:
        from peass import predict_perceptual_evaluation_scores
    except ImportError:
        raise InputError("the perceptual scores need python-peass: install the extra `peass`") from None
    scores = {name: np.full(len(references), np.nan) for name in PERCEPTUAL_METRICS}
    for index, estimate in enumerate(estimates):
        if estimate.any() and references[index].any():
            target_first = [image.astype(float) for image in np.roll(references, -index, axis=0) if image.any()]
            result = predict_perceptual_evaluation_scores(
                target_first, estimate.astype(float), sampling_frequency_hz=fs
            )
            for name, word in PERCEPTUAL_METRICS.items():
                scores[name][index] = getattr(result, f"{word}_perceptual_score")
    return scores
