"""What `bss.score` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bss.base.arrays import Array


def _not_given() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class Scores:
    """The scores of a set of estimates, one for each reference.

    It unpacks in mir_eval's order: ``sdr, isr, sir, sar, permutation = scores``. Ratios lie within ±100 dB, and are
    NaN where they are undefined.

    Parameters
    ----------
    sdr, isr, sir, sar : ndarray, shape (sources,)
        The ratios of BSS Eval v3 for images [1]_, in dB: signal to distortion, image to spatial distortion, signal to
        interference, and signal to artefacts.
    permutation : ndarray of int, shape (sources,)
        Reference ``j`` is matched by estimate ``permutation[j]``.
    si_sdr : ndarray, shape (sources,), optional
        The scale-invariant SDR [2]_ of the first channel, in dB.
    si_sdr_improvement : ndarray, shape (sources,), optional
        `si_sdr` less the mixture's, in dB. NaN unless `score` was given the mixture.
    source_sdr : ndarray, shape (sources,), optional
        The SDR of the first channel against the dry source through a filter of 512 taps, in dB. NaN unless `score`
        was given the dry sources.

    Attributes
    ----------
    extra : dict of str to ndarray, shape (sources,)
        The scores that `score` was asked for with `extra`, under their names in ``scores.csv``.
    unmatched : list of int
        The indices of the estimates that no reference is matched by.

    See Also
    --------
    score : Computes these.

    References
    ----------
    .. [1] E. Vincent, H. Sawada, P. Bofill, S. Makino and J. P. Rosca, "First stereo audio source separation
       evaluation campaign: data, algorithms and results", ICA, 2007.
    .. [2] J. Le Roux, S. Wisdom, H. Erdogan and J. R. Hershey, "SDR - half-baked or well done?", ICASSP, 2019.

    Examples
    --------
    >>> import bss
    >>> import numpy as np
    >>> references = np.random.default_rng(0).standard_normal((2, 16000))
    >>> scores = bss.score(references, references[::-1] + 0.1 * references)
    >>> scores.si_sdr.round()
    array([20., 20.])
    >>> sdr, isr, sir, sar, permutation = scores
    >>> permutation.tolist()
    [1, 0]
    """

    sdr: Array
    isr: Array
    sir: Array
    sar: Array
    permutation: Array
    si_sdr: Array = field(default_factory=_not_given)
    si_sdr_improvement: Array = field(default_factory=_not_given)
    source_sdr: Array = field(default_factory=_not_given)

    def __post_init__(self) -> None:
        for name in ("si_sdr", "si_sdr_improvement", "source_sdr"):
            if np.size(getattr(self, name)) == 0:
                object.__setattr__(self, name, np.full(np.shape(self.sdr), np.nan))

    def __iter__(self) -> Iterator[Array]:
        return iter((self.sdr, self.isr, self.sir, self.sar, self.permutation))

    # These two are not fields, so that `dataclasses.asdict` gives a table with one row for each reference.
    @cached_property
    def extra(self) -> dict[str, Array]:
        """The scores that `score` was asked for with `extra`."""
        return {}

    @cached_property
    def unmatched(self) -> list[int]:
        """The indices of the estimates that no reference is matched by."""
        return []
