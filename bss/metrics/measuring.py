"""Every score of one scene, under the names of the catalog."""

from collections.abc import Collection
from importlib.util import find_spec

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.metrics.blocks import Sources, sounding
from bss.metrics.framewise import framewise_scores
from bss.metrics.hints import HINT_MARK, hints
from bss.metrics.perceptual import perceptual_scores
from bss.metrics.scorers import scorer_for
from bss.metrics.single_channel import best_order, si_sdr, source_sdr
from bss.metrics.speech import pesq_scores, stoi_scores

EXTRAS = ("stoi", "pesq", "v4", "peass")

# For each keyword: the module that it imports, and the extra of bss-bench that installs it.
_PACKAGES = {"stoi": ("pystoi", "speech-metrics"), "pesq": ("pesq", "speech-metrics"), "peass": ("peass", "peass")}


def require_packages(extra: Collection[str]) -> None:
    for keyword, (module, name) in _PACKAGES.items():
        if keyword in extra and find_spec(module) is None:
            raise InputError(f"{keyword.upper()} needs the package {module}: install the extra `{name}` of bss-bench")


def measure(
    references: Array,
    estimates: Array,
    mixture: Array,
    fs: int,
    *,
    dry: Array | None = None,
    extra: Collection[str] = (),
    scorer: str = "bss",
    permute: bool = True,
) -> tuple[dict[str, Array], Array]:
    """One value for each reference under each name, and the estimate that each reference is matched by.

    references: (sources, samples, channels)
    estimates: the same, or (sources, samples) at the first microphone, which get the single-channel scores alone
    mixture: (samples, channels)
    dry: (sources, samples)

    The single-channel scores see the first channel only, and do their own matching, so that they are the same for
    images and for a copy of their first channel. The order returned is that of the image scores where there are any.
    """
    require_packages(extra)
    if estimates.shape not in (references.shape, references.shape[:2]):
        raise InputError(
            f"the estimates have the shape {estimates.shape}, not {references.shape} or {references.shape[:2]}"
        )
    true, first = references[:, :, 0], estimates if estimates.ndim == 2 else estimates[:, :, 0]
    values, order = single_channel_scores(true, first, mixture[:, 0], dry, permute)
    values |= speech_scores(true, first[order], fs, extra)
    if estimates.ndim == 2:
        return values, order
    scores = scorer_for(references, scorer)(estimates, permute)
    ratios = {"sdr": scores.sdr, "sir": scores.sir, "sar": scores.sar, "isr": scores.isr}
    return ratios | values | image_extras(references, estimates[scores.permutation], fs, extra), scores.permutation


def single_channel_scores(
    references: Sources, estimates: Sources, mixture: Array | None, dry: Sources | None, permute: bool
) -> tuple[dict[str, Array], Array]:
    """For (sources, samples) signals and a (samples,) mixture. The order returned is the best for SI-SDR."""
    sources = np.arange(len(references))
    pairs = si_sdr(references, estimates)
    order = best_order(pairs) if permute else sources
    values = {"si_sdr": pairs[sources, order]}
    if mixture is not None:
        before = si_sdr(references, [mixture])[:, 0] if sounding([mixture])[0] else np.nan
        values["si_sdr_improvement"] = values["si_sdr"] - before
    if dry is not None:
        # Matched on its own: it forgives a delay or a filter that would leave SI-SDR's matching to chance.
        pairs = source_sdr(dry, estimates)
        pairs[~sounding(references)] = np.nan
        values["source_sdr"] = pairs[sources, best_order(pairs) if permute else sources]
    return values, order


def speech_scores(references: Sources, estimates: Sources, fs: int, extra: Collection[str]) -> dict[str, Array]:
    """Those that `extra` asks for, of (sources, samples) signals in matching order."""
    known = {"stoi": stoi_scores, "pesq": pesq_scores}
    return {name: function(references, estimates, fs) for name, function in known.items() if name in extra}


def image_extras(references: Sources, estimates: Sources, fs: int, extra: Collection[str]) -> dict[str, Array]:
    """Those that `extra` asks for, of (sources, samples, channels) images in matching order."""
    values = framewise_scores(references, estimates, fs) if "v4" in extra else {}
    if "peass" in extra:
        values |= perceptual_scores(np.asarray(references), np.asarray(estimates), fs)
    return values


def storage_faults(references: Array, estimates: Array, order: Array, values: dict[str, Array]) -> dict[int, str]:
    """For what `measure` took and gave: by reference, any cause of a low score that lies outside the separation."""
    if estimates.ndim == 2:
        found = hints(references[..., :1], estimates[..., None], order, values["si_sdr"], any_gain=True)
    else:
        found = hints(references, estimates, order, values["sdr"])
    causes: dict[int, list[str]] = {}
    for hint in found:
        causes.setdefault(hint.source, []).append(hint.cause)
    return {source: HINT_MARK + "; ".join(listed) for source, listed in causes.items()}
