"""The choice of scorer for BSS Eval v3 images: ours, or mir_eval."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np

from bss.base.errors import InputError, unknown
from bss.base.limits import MAX_SCORED_SIGNALS
from bss.metrics.blocks import Sources, sounding
from bss.metrics.bss_eval import CEILING_DB, TAPS, Scorer
from bss.metrics.scores import Scores

ScorerName = Literal["bss", "mir_eval"]


def scorer_for(references: Sources, name: str) -> Callable[[Sources, bool], Scores]:
    if name not in get_args(ScorerName):
        raise unknown("scorer", name, get_args(ScorerName))
    sources, (samples, channels) = len(references), references[0].shape
    if sources * channels > MAX_SCORED_SIGNALS:
        raise InputError(f"{sources} sources of {channels} channels exceed the limit of {MAX_SCORED_SIGNALS} signals")
    if samples < TAPS:
        raise InputError(f"the references are too short to score: {samples} samples, under {TAPS}")
    if not sounding(references).any():
        raise InputError("the references are all silent: every sample is zero")
    return Scorer(references) if name == "bss" else partial(_mir_eval, references)


def _mir_eval(references: Sources, estimates: Sources, permute: bool) -> Scores:
    from mir_eval.separation import bss_eval_images

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            *ratios, permutation = bss_eval_images(np.array(references, float), np.array(estimates, float), permute)
    except (ValueError, AttributeError, np.linalg.LinAlgError) as error:
        raise InputError(f"mir_eval cannot score these signals ({error}). The default scorer can.") from None
    sdr, isr, sir, sar = np.clip(ratios, -CEILING_DB, CEILING_DB)
    return Scores(sdr, isr, sir, sar, np.asarray(permutation))
