"""`bss.score`."""

from collections.abc import Collection
from dataclasses import replace

from numpy.typing import ArrayLike

from bss.audio.checks import checked_rate
from bss.base.errors import InputError, unknown, warn
from bss.metrics.hints import complaints
from bss.metrics.inputs import dry_sources, first_channel, matched
from bss.metrics.inputs import fitted as fitted
from bss.metrics.measuring import EXTRAS, image_extras, require_packages, single_channel_scores, speech_scores
from bss.metrics.mixture_doubts import mixture_doubts
from bss.metrics.scorers import ScorerName as ScorerName
from bss.metrics.scorers import scorer_for as scorer_for
from bss.metrics.scores import Scores as Scores
from bss.metrics.single_channel import best_order, si_sdr


def score(
    references: ArrayLike,
    estimates: ArrayLike,
    *,
    permute: bool = True,
    scorer: ScorerName = "bss",
    mixture: ArrayLike | None = None,
    dry: ArrayLike | None = None,
    extra: Collection[str] = (),
    fs: int | None = None,
) -> Scores:
    """Score estimated sources against the true ones, with BSS Eval for images [1]_ and SI-SDR [2]_.

    Any of the signals may be NumPy arrays, PyTorch tensors, or lists of either. One call scores one scene: loop over
    a batch. Long signals are read in blocks, so they may be memory-mapped.

    Parameters
    ----------
    references : array_like, shape (sources, samples, channels) or (sources, samples)
        The true source images.
    estimates : array_like, shape (estimates, samples, channels) or (estimates, samples)
        At least one for each reference. Mono estimates are scored against the first channel of the references.
    permute : bool, default True
        Match the estimates to the references so that the mean SIR is largest, as mir_eval does. Where there are more
        estimates than references, or they have fewer channels, it is the mean SI-SDR. If False, keep their order.
    scorer : {"bss", "mir_eval"}, default "bss"
        What computes SDR, ISR, SIR and SAR. The two agree within 0.01 dB, and mir_eval is far slower.
    mixture : array_like, shape (samples, channels) or (samples,), optional
        Gives `si_sdr_improvement`, which is otherwise NaN: the sum of the references would lack any noise.
    dry : array_like, shape (sources, samples), optional
        The sources before the room, in the order of the references and at any gain. They may end early. Gives
        `source_sdr`, which is otherwise NaN.
    extra : collection of {"stoi", "pesq", "v4", "peass"}, optional
        Slower scores, returned in `Scores.extra`. "v4" is museval's framewise BSS Eval [3]_. "stoi" and "pesq" need
        the extra ``speech-metrics``, and "peass" the extra ``peass``.
    fs : int, optional
        The sample rate in hertz, which `extra` needs.

    Returns
    -------
    Scores
        One value of each score for each reference, with ratios in dB. All belong to the matching in `permutation`.

    Raises
    ------
    InputError
        If the shapes do not fit each other, a sample is not finite, or every reference is silent.

    Warns
    -----
    InputWarning
        If swapped axes or channels, a delay, a DC offset, a wrong gain or inverted polarity lowers a score, a signal
        is silent, an estimate is left unmatched, or a small difference in length was mended. Also if a DC offset on
        both sides, or a mixture that does not hold the references, raises a score.

    References
    ----------
    .. [1] E. Vincent, H. Sawada, P. Bofill, S. Makino and J. P. Rosca, "First stereo audio source separation
       evaluation campaign: data, algorithms and results", ICA, 2007.
    .. [2] J. Le Roux, S. Wisdom, H. Erdogan and J. R. Hershey, "SDR - half-baked or well done?", ICASSP, 2019.
    .. [3] F.-R. Stöter, A. Liutkus and N. Ito, "The 2018 signal separation evaluation campaign", LVA/ICA, 2018.

    Examples
    --------
    Two stereo images, estimated in the other order, each with a tenth of the other left in it:

    >>> import bss
    >>> import numpy as np
    >>> references = np.random.default_rng(0).standard_normal((2, 16000, 2))
    >>> estimates = references[::-1] + 0.1 * references
    >>> scores = bss.score(references, estimates)
    >>> scores.sdr.round(), scores.permutation.tolist()
    (array([20., 20.]), [1, 0])

    Mono estimates, with the improvement over the mixture and museval's SDR:

    >>> scores = bss.score(references, estimates[:, :, 0], mixture=references.sum(0), extra=["v4"], fs=8000)
    >>> scores.si_sdr_improvement.round(), scores.extra["sdr_v4"].round()
    (array([20., 20.]), array([20., 20.]))
    """
    keywords = _checked_extra(extra, fs)
    rate = 0 if fs is None else checked_rate(fs)
    given, estimated = matched(references, estimates)
    sources, samples, channels = len(given), *estimated[0].shape
    true = [image[:, :channels] for image in given]
    unprocessed = None if mixture is None else first_channel(mixture, samples)
    before_room = None if dry is None else dry_sources(dry, sources, samples)

    image_scorer = scorer_for(true, scorer)
    if permute and (len(estimated) > sources or channels < given[0].shape[1]):
        # SIR cannot choose among spare estimates: it is blind to noise, and infinite when there is one reference.
        order = best_order(si_sdr([one.reshape(-1) for one in true], [one.reshape(-1) for one in estimated]))
        scores = replace(image_scorer([estimated[index] for index in order], False), permutation=order)
    else:
        scores = image_scorer(estimated[:sources], permute)
    order = scores.permutation
    ordered = [estimated[index] for index in order]
    firsts = [image[:, 0] for image in true], [image[:, 0] for image in ordered]
    scores = replace(scores, **single_channel_scores(*firsts, unprocessed, before_room, False)[0])
    if keywords:
        scores.extra.update(speech_scores(*firsts, rate, keywords))
        scores.extra.update(image_extras(true, ordered, rate, keywords))
    scores.unmatched.extend(index for index in range(len(estimated)) if index not in order)

    if scores.unmatched:
        numbers = ", ".join(f"estimate {index + 1}" for index in scores.unmatched)
        warn(f"there are more estimates than references. Left unmatched, and not scored: {numbers}")
    for complaint in complaints(true, estimated, order, scores.sdr):
        warn(complaint)
    for doubt in () if unprocessed is None else mixture_doubts(firsts[0], unprocessed):
        warn(doubt)
    return scores


def _checked_extra(extra: Collection[str], fs: int | None) -> list[str]:
    keywords = [extra] if isinstance(extra, str) else list(extra)
    for keyword in keywords:
        if keyword not in EXTRAS:
            raise unknown("extra score", str(keyword), EXTRAS)
        if fs is None:
            raise InputError(f"the extra score {keyword!r} needs the sample rate: pass fs")
    require_packages(keywords)
    return keywords
