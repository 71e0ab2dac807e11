"""The checks on what `bss.score` is given. Signals are not copied, unless they must be padded."""

import numpy as np
from numpy.typing import ArrayLike

from bss.audio.checks import as_samples
from bss.base import scratch
from bss.base.arrays import Array
from bss.base.errors import InputError, warn
from bss.base.limits import MAX_CHANNELS
from bss.metrics.blocks import sounding

_LENGTH_TOLERANCE = 0.02
_CODEC_PADDING = 2304  # Two MP3 frames.


def matched(references: ArrayLike, estimates: ArrayLike) -> tuple[list[Array], list[Array]]:
    """Both as (samples, channels) images with the references' length. The estimates may be more, and may be mono."""
    true, estimated = _as_images(references, "references"), _as_images(estimates, "estimates")
    (samples, channels), estimated_channels = true[0].shape, estimated[0].shape[1]
    is_transposed = (len(true), channels) == (estimated_channels, len(estimated))
    advice = ". The estimates' first and last axes seem to be swapped." if is_transposed else ""
    if len(estimated) < len(true):
        raise InputError(
            f"source counts differ: {len(true)} in the references, {len(estimated)} in the estimates{advice}"
        )
    if estimated_channels not in (1, channels):
        raise InputError(
            f"channel counts differ: {channels} in the references, {estimated_channels} in the estimates{advice}"
        )
    if not sounding([image[:, :estimated_channels] for image in true]).any() and sounding(true).any():
        raise InputError("mono estimates are scored against the first channel, which is silent in every reference")
    _check_length(len(estimated[0]), samples, "the estimates")
    return true, [_resized(image, samples) for image in estimated]


def first_channel(values: ArrayLike, samples: int) -> Array:
    mixture = as_samples(values, "mixture")
    if mixture.ndim not in (1, 2) or mixture.size > len(mixture) ** 2:
        raise InputError(f"the mixture must have the shape (samples, channels) or (samples,), not {mixture.shape}")
    first = fitted(mixture.reshape(len(mixture), -1)[:, :1], samples, "the mixture")[:, 0]
    if not sounding([first])[0]:
        raise InputError("the mixture is silent in its first channel, on which SI-SDR is measured")
    return first


def dry_sources(values: ArrayLike, sources: int, samples: int) -> list[Array]:
    dry = _as_images(values, "dry sources")
    length, channels = dry[0].shape
    if (len(dry), channels) != (sources, 1):
        raise InputError(
            f"the dry sources must be {sources} mono signals, one for each reference, "
            f"not {len(dry)} of {channels} channel(s)"
        )
    _check_length(max(length, samples), samples, "the dry sources")
    return [_resized(signal, samples)[:, 0] for signal in dry]


def fitted(signal: Array, samples: int, name: str) -> Array:
    """Cuts or pads (..., samples, channels) audio whose length is nearly right."""
    _check_length(signal.shape[-2], samples, name)
    return _resized(signal, samples)


def fitted_dry(signal: Array, samples: int, name: str) -> Array:
    """As `fitted`, but a dry source may well end before its image does."""
    _check_length(max(signal.shape[-2], samples), samples, name)
    return _resized(signal, samples)


def _check_length(length: int, samples: int, name: str) -> None:
    excess = length - samples
    if abs(excess) > min(max(_LENGTH_TOLERANCE * samples, _CODEC_PADDING), samples / 4):
        raise InputError(f"lengths differ: {length} samples in {name} against {samples} in the references")
    if excess:
        mended = "cut" if excess > 0 else "of silence added"
        warn(f"lengths differ: {name} had {abs(excess)} samples {mended} at the end")


def _resized(signal: Array, samples: int) -> Array:
    *others, length, channels = signal.shape
    if length >= samples:
        return signal[..., :samples, :]
    padded = scratch.zeros((*others, samples, channels), signal.dtype)
    for span in scratch.spans(0, length):
        padded[..., span, :] = signal[..., span, :]
    return padded


def _as_images(values: ArrayLike, name: str) -> list[Array]:
    if isinstance(values, list | tuple) and _are_alike(values):
        parts = [as_samples(part, name) for part in values]
        _check_axes((len(parts), *parts[0].shape), name)
    else:
        whole = as_samples(values, name)
        _check_axes(whole.shape, name)
        parts = list(np.atleast_2d(whole))
    return [part if part.ndim == 2 else part[:, None] for part in parts]


def _are_alike(parts: list[object] | tuple[object, ...]) -> bool:
    shapes = {part.shape if isinstance(part, np.ndarray) else () for part in parts}
    return len(shapes) == 1 and shapes != {()}


def _check_axes(shape: tuple[int, ...], name: str) -> None:
    found = f"the {name} have the shape {shape}, not (sources, samples, channels)"
    if len(shape) not in (1, 2, 3):
        raise InputError(found + (". Score each item of a batch on its own." if shape else ""))
    if len(shape) == 3 and shape[2] > MAX_CHANNELS and shape[2] > shape[1]:
        # Transposing a batch would pass this check, and give wrong scores.
        raise InputError(
            f"{found}: a batch, or swapped axes? If that is (batch, sources, samples), score each item on its own, "
            "and do not transpose. If it is (sources, channels, samples), swap the last two axes."
        )
    if len(shape) > 1 and shape[0] > shape[1]:
        raise InputError(f"{found}: swapped axes? The sources come first, and the samples second.")
    if len(shape) == 3 and shape[2] > MAX_CHANNELS:
        raise InputError(f"{found}: the limit is {MAX_CHANNELS} channels")
