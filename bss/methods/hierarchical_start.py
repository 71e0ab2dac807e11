"""The start of Duong's thesis: hierarchical clustering in each frequency, aligned by direction."""

from bss.base.arrays import Array
from bss.clustering.alignment.direction import align_by_direction
from bss.clustering.alignment.permutation import reordered
from bss.clustering.hierarchical import cluster_frames
from bss.methods.spectrogram import Spectrogram
from bss.recording.problem import Problem


def clustered_start(problem: Problem, spectrogram: Spectrogram, clusters: int = 30) -> tuple[Array, Array]:
    """Aligned mixing vectors (J, F, I) and spatial covariances (J, F, I, I), as in 5.2.1 and 5.2.2."""
    vectors, covariances = cluster_frames(spectrogram.coefficients, problem.n_sources, clusters)
    orders = align_by_direction(vectors, spectrogram.frequencies, problem.mic_spacing)
    return reordered(vectors, orders), reordered(covariances, orders)
