"""The scores of one channel that ignore gain and polarity: SI-SDR and the source SDR. Signals are (count, samples)."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from bss.base.arrays import Array
from bss.metrics.bss_eval import CEILING_DB, TAPS, decibels
from bss.metrics.projection import Correlator, Projector
from bss.numerics.blas import one_blas_thread


def unit_energy(signals: Array) -> Array:
    """Each row scaled to an energy of one, or left silent. The peak goes first, so no gain overflows a square."""
    rows = np.array(signals, float, order="C")
    for row in rows:
        if peak := max(row.max(), -row.min()):
            row /= peak
            row /= np.linalg.norm(row)
    return rows


@one_blas_thread()
def si_sdr(references: Array, estimates: Array) -> Array:
    """(references, estimates) in dB: Le Roux et al. (2019), with no mean removed."""
    return _from_shares((unit_energy(references) @ unit_energy(estimates).T) ** 2, references)


@one_blas_thread()
def source_sdr(dry: Array, estimates: Array) -> Array:
    """(sources, estimates) in dB: the SDR of `bss_eval_sources`, whose target is the dry source through any filter."""
    sources = unit_energy(dry)
    correlate = Correlator(sources, TAPS)
    own, cross = correlate(sources), correlate(unit_energy(estimates))
    shares = np.zeros((len(sources), len(estimates)))
    for index in np.flatnonzero(sources.any(1)):
        one = slice(index, index + 1)
        shares[index] = Projector(own[:, one, one]).energies(cross[:, one])
    return _from_shares(shares, dry)


def best_order(ratios: Array) -> Array:
    """For each reference, the estimate that it has in the matching with the largest mean."""
    return np.asarray(linear_sum_assignment(np.nan_to_num(ratios, nan=-CEILING_DB), maximize=True)[1])


def _from_shares(shares: Array, references: Array) -> Array:
    """From the share of each estimate's energy that is target. A silent estimate has none, and so the lowest score."""
    ratios = decibels(shares, 1 - shares)
    ratios[~references.any(1)] = np.nan
    return ratios
