import numpy as np
from scipy.ndimage import uniform_filter1d

import bss


class SmoothPrior(bss.FullRank):
    def __init__(self, start: bss.Start, strength: float = 20.0, bins: int = 9) -> None:
        super().__init__(start)
        self.mode = uniform_filter1d(start.covariances, bins, axis=1)
        self.strength = strength

    def update(self, posterior: bss.Posterior) -> None:
        self.covariances = (posterior.scatter + self.strength * self.mode) / (posterior.frames + self.strength)

    def log_prior(self) -> float:
        misfit = np.einsum("jfaa->", np.linalg.solve(self.covariances, self.mode)).real
        return -self.strength * float(misfit + np.linalg.slogdet(self.covariances)[1].sum())


@bss.method("smooth-prior")
def smooth_prior(problem: bss.Problem) -> np.ndarray:
    """NMF, with each spatial covariance drawn towards those of the neighbouring frequencies."""
    array = problem.mic_spacing, problem.geometry
    seed = int(problem.rng.integers(2**32))
    return bss.separate(problem.mixture, problem.fs, problem.n_sources, "gaussian", *array, seed, spatial=SmoothPrior)
