"""`bss.score`, and the checks on what it is given."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bss.audio.checks import as_samples, checked_rate
from bss.base.arrays import Array
from bss.base.errors import InputError, unknown, warn
from bss.base.limits import MAX_CHANNELS
from bss.metrics.hints import complaints
from bss.metrics.measuring import EXTRAS, image_extras, require_packages, single_channel_scores, speech_scores
from bss.metrics.scorers import ScorerName as ScorerName
from bss.metrics.scorers import scorer_for as scorer_for
from bss.metrics.scores import Scores as Scores
from bss.metrics.single_channel import best_order, si_sdr

_LENGTH_TOLERANCE = 0.02
_CODEC_PADDING = 2304  # Two MP3 frames.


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

    Any of the signals may be NumPy arrays, PyTorch tensors, or lists of either.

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
        If a delay, a wrong gain or inverted polarity explains a low SDR, a signal is silent, an estimate is left
        unmatched, or a small difference in length was mended.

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
    true = given[:, :, : estimated.shape[2]]
    sources, samples, _ = true.shape
    first_channel = None if mixture is None else _first_channel(mixture, samples)
    dry_sources = None if dry is None else _dry_sources(dry, sources, samples)

    image_scorer = scorer_for(true, scorer)
    if permute and estimated.shape != given.shape:
        # SIR cannot choose among spare estimates: it is blind to noise, and infinite when there is one reference.
        order = best_order(si_sdr(true.reshape(sources, -1), estimated.reshape(len(estimated), -1)))
        scores = replace(image_scorer(estimated[order], False), permutation=order)
    else:
        scores = image_scorer(estimated[:sources], permute)
    order = scores.permutation
    first = estimated[order, :, 0]
    scores = replace(scores, **single_channel_scores(true[:, :, 0], first, first_channel, dry_sources, False)[0])
    if keywords:
        scores.extra.update(speech_scores(true[:, :, 0], first, rate, keywords))
        scores.extra.update(image_extras(true, estimated[order], rate, keywords))
    scores.unmatched.extend(index for index in range(len(estimated)) if index not in order)

    if scores.unmatched:
        numbers = ", ".join(f"estimate {index + 1}" for index in scores.unmatched)
        warn(f"there are more estimates than references. Left unmatched, and not scored: {numbers}")
    for complaint in complaints(true, estimated, order, scores.sdr):
        warn(complaint)
    return scores


def matched(references: ArrayLike, estimates: ArrayLike) -> tuple[Array, Array]:
    """Both as (count, samples, channels) with the references' length. The estimates may be more, and may be mono."""
    true, estimated = _as_images(references, "references"), _as_images(estimates, "estimates")
    if len(estimated) < len(true):
        raise InputError(f"source counts differ: {len(true)} in the references, {len(estimated)} in the estimates")
    if estimated.shape[2] not in (1, true.shape[2]):
        raise InputError(
            f"channel counts differ: {true.shape[2]} in the references, {estimated.shape[2]} in the estimates"
        )
    if not true[:, :, : estimated.shape[2]].any() and true.any():
        raise InputError("mono estimates are scored against the first channel, which is silent in every reference")
    return true, fitted(estimated, true.shape[1], "the estimates")


def fitted(signal: Array, samples: int, name: str) -> Array:
    """Cuts or pads (..., samples, channels) audio whose length is nearly right."""
    excess = signal.shape[-2] - samples
    if abs(excess) > min(max(_LENGTH_TOLERANCE * samples, _CODEC_PADDING), samples / 4):
        raise InputError(f"lengths differ: {signal.shape[-2]} samples in {name} against {samples} in the references")
    if excess == 0:
        return signal
    warn(f"lengths differ: {name} had {abs(excess)} samples {'cut' if excess > 0 else 'of silence added'} at the end")
    return np.pad(signal[..., :samples, :], [(0, 0)] * (signal.ndim - 2) + [(0, max(-excess, 0)), (0, 0)])


def _as_images(values: ArrayLike, name: str) -> Array:
    images = as_samples(values, name)
    if images.ndim not in (1, 2, 3):
        raise InputError(f"the {name} must have the shape (sources, samples, channels), not {images.shape}")
    shaped = images if images.ndim == 3 else np.atleast_2d(images)[:, :, None]
    if shaped.shape[2] > MAX_CHANNELS or shaped.shape[0] > shaped.shape[1]:
        raise InputError(f"the {name} have the shape {images.shape}, not (sources, samples, channels): swapped axes?")
    return shaped


def fitted_dry(signal: Array, samples: int, name: str) -> Array:
    """As `fitted`, but a dry source may well end before its image does."""
    missing = max(samples - signal.shape[-2], 0)
    return fitted(np.pad(signal, [(0, 0)] * (signal.ndim - 2) + [(0, missing), (0, 0)]), samples, name)


def _first_channel(values: ArrayLike, samples: int) -> Array:
    mixture = as_samples(values, "mixture")
    if mixture.ndim not in (1, 2) or mixture.size > len(mixture) ** 2:
        raise InputError(f"the mixture must have the shape (samples, channels) or (samples,), not {mixture.shape}")
    first = fitted(mixture.reshape(len(mixture), -1)[:, :1], samples, "the mixture")[:, 0]
    if not first.any():
        raise InputError("the mixture is silent in its first channel, on which SI-SDR is measured")
    return first


def _dry_sources(values: ArrayLike, sources: int, samples: int) -> Array:
    dry = _as_images(values, "dry sources")
    if dry.shape[::2] != (sources, 1):
        raise InputError(
            f"the dry sources must be {sources} mono signals, one for each reference, "
            f"not {len(dry)} of {dry.shape[2]} channel(s)"
        )
    return fitted_dry(dry, samples, "the dry sources")[:, :, 0]


def _checked_extra(extra: Collection[str], fs: int | None) -> list[str]:
    keywords = [extra] if isinstance(extra, str) else list(extra)
    for keyword in keywords:
        if keyword not in EXTRAS:
            raise unknown("extra score", str(keyword), EXTRAS)
        if fs is None:
            raise InputError(f"the extra score {keyword!r} needs the sample rate: pass fs")
    require_packages(keywords)
    return keywords
