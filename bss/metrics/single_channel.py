"""The scores of one channel that ignore gain and polarity: SI-SDR and the source SDR. Signals are (count, samples)."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from bss.base.arrays import Array
from bss.metrics.blocks import Rows, Sources, rows_of, sounding
from bss.metrics.bss_eval import CEILING_DB, TAPS, decibels
from bss.metrics.projection import Correlator, Projector
from bss.numerics.blas import one_blas_thread


def unit_energy(signals: Sources) -> Rows:
    """Each signal scaled to an energy of one, or left silent. The peak goes first, so no gain overflows a square."""
    rows = rows_of(signals)
    peaks = np.max([np.maximum(block.max(1), -block.min(1)) for block in rows.blocks()], axis=0)[:, None]
    peaks[peaks == 0] = 1
    levelled = Rows(lambda span: rows[span] / peaks, rows.count, rows.samples)
    norms = np.sqrt(np.sum([[row @ row for row in block] for block in levelled.blocks()], axis=0))[:, None]
    norms[norms == 0] = 1
    return Rows(lambda span: levelled[span] / norms, rows.count, rows.samples)


@one_blas_thread()
def si_sdr(references: Sources, estimates: Sources) -> Array:
    """(references, estimates) in dB: Le Roux et al. (2019), with no mean removed."""
    return _from_shares(unit_energy(references).products(unit_energy(estimates)) ** 2, references)


@one_blas_thread()
def source_sdr(dry: Sources, estimates: Sources) -> Array:
    """(sources, estimates) in dB: the SDR of `bss_eval_sources`, whose target is the dry source through any filter."""
    sources = unit_energy(dry)
    correlate = Correlator(sources, TAPS)
    own, cross = correlate(sources), correlate(unit_energy(estimates))
    shares = np.zeros((len(dry), len(estimates)))
    for index in np.flatnonzero(sounding(dry)):
        one = slice(index, index + 1)
        shares[index] = Projector(own[:, one, one]).energies(cross[:, one])
    return _from_shares(shares, dry)


def best_order(ratios: Array) -> Array:
    """For each reference, the estimate that it has in the matching with the largest mean."""
    return np.asarray(linear_sum_assignment(np.nan_to_num(ratios, nan=-CEILING_DB), maximize=True)[1])


def _from_shares(shares: Array, references: Sources) -> Array:
    """From the share of each estimate's energy that is target. A silent estimate has none, and so the lowest score."""
    ratios = decibels(shares, 1 - shares)
    ratios[~sounding(references)] = np.nan
    return ratios
