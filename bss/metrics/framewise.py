"""BSS Eval v4, as in museval: the distortion filters of the whole signal, applied to each second on its own."""

import numpy as np
from scipy import fft

from bss.base.arrays import Array
from bss.metrics.blocks import Sources, sounding
from bss.metrics.bss_eval import TAPS, Scorer, decibels

FRAMEWISE_METRICS = ("sdr_v4", "isr_v4", "sir_v4", "sar_v4")


def framewise_scores(references: Sources, estimates: Sources, fs: int) -> dict[str, Array]:
    """The median over frames, for (sources, samples, channels) images in matching order."""
    frames = frame_ratios(references, estimates, fs)
    medians = np.full(frames.shape[:2], np.nan)
    defined = ~np.isnan(frames).all(2)
    medians[defined] = np.nanmedian(frames[defined], axis=1)
    return dict(zip(FRAMEWISE_METRICS, medians, strict=True))


def frame_ratios(references: Sources, estimates: Sources, length: int) -> Array:
    """SDR, ISR, SIR and SAR in dB: (4, sources, frames). A last partial frame is dropped, unless it is the only one."""
    sources, (samples, channels) = len(references), references[0].shape
    length = min(length, samples)
    frames = [slice(start, start + length) for start in range(0, samples - length + 1, length)]
    size = fft.next_fast_len(length + TAPS - 1, real=True)
    own, every = (fft.rfft(filters, size, axis=0) for filters in Scorer(references).filters(estimates))
    ratios = np.full((4, sources, len(frames)), np.nan)

    def spectra(images: Sources, frame: slice) -> Array:
        signals = np.stack([image[frame] for image in images], axis=1).reshape(length, 1, sources * channels)
        return np.asarray(fft.rfft(signals.astype(float), size, axis=0))

    # By Parseval's theorem. Each bin but the first, and the last of an even size, stands for two.
    weights = np.where(2 * np.arange(size // 2 + 1) % size == 0, 1.0, 2.0)

    def energy(bins: Array) -> Array:
        return np.asarray((weights @ (bins.real**2 + bins.imag**2)[:, 0]).reshape(sources, channels).sum(1))

    for index in np.flatnonzero(_counted(references, estimates, frames)):
        true, estimate = spectra(references, frames[index]), spectra(estimates, frames[index])
        target, explained = true @ own, true @ every
        ratios[:, :, index] = [
            decibels(energy(true), energy(estimate - true)),
            decibels(energy(true), energy(target - true)),
            decibels(energy(target), energy(explained - target)),
            decibels(energy(explained), energy(estimate - explained)),
        ]
    ratios[:, ~sounding(references)] = np.nan
    return ratios


def _counted(references: Sources, estimates: Sources, frames: list[slice]) -> Array:
    """museval drops a frame for all sources if any reference or estimate is silent in it.

    It refuses a signal that is silent throughout. Here such a reference is ignored, and estimates that would leave no
    frame are scored on the references' frames, so that silence cannot take a method out of a mean.
    """
    present = np.flatnonzero(sounding(references)).tolist()

    def all_sound(images: Sources) -> Array:
        return np.array([all(images[index][frame].any() for index in present) for frame in frames])

    true = all_sound(references)
    both = true & all_sound(estimates)
    return both if both.any() else true
