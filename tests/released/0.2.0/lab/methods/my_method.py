import numpy as np
from scipy.signal import istft, stft

import bss


@bss.method("my-method", track="blind")
def my_method(problem: bss.Problem, *, frame: int = 1024) -> np.ndarray:
    """Splits the bins into equally loud groups by the delay between the first two channels."""
    if problem.mixture.shape[1] < 2:
        raise bss.NotApplicable("needs two channels")
    frequencies, _, spectra = stft(problem.mixture.T, problem.fs, nperseg=frame)
    cross = spectra[0] * spectra[1].conj()
    delays = np.angle(cross) / np.maximum(frequencies, 1)[:, None]
    shares = np.arange(1, problem.n_sources) / problem.n_sources
    edges = np.quantile(delays, shares, weights=np.sqrt(np.abs(cross)), method="inverted_cdf")
    owner = np.digitize(delays, edges)
    images = [istft(spectra * (owner == source), nperseg=frame)[1].T for source in range(problem.n_sources)]
    return np.stack(images)[:, : len(problem.mixture)]
