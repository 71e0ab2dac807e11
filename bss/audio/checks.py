"""Checks on audio that arrives as arrays."""

import os
from numbers import Number, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bss.base import limits
from bss.base.arrays import Array
from bss.base.errors import InputError

_NARROW_FLOATS = ("torch.bfloat16", "torch.float16", "torch.float8")  # NumPy lacks them, or overflows in them.


def as_array(values: object) -> Array:
    """`np.asarray` that also takes PyTorch tensors, and lists of them. Parts of unequal shape raise a ValueError."""
    return np.asarray(_without_tensors(values))


def _without_tensors(values: Any) -> Any:
    if isinstance(values, list | tuple) and values and not isinstance(values[0], Number):
        return [_without_tensors(part) for part in values]
    if not (hasattr(values, "detach") and hasattr(values, "cpu")):  # Known by its methods: importing torch is slow.
        return values
    tensor = values.detach().cpu()
    if str(getattr(tensor, "dtype", "")).startswith(_NARROW_FLOATS):
        tensor = tensor.float()
    return tensor.numpy()


def as_samples(values: ArrayLike, name: str) -> Array:
    """A finite floating-point array. Integers keep their values, so results come back on the same scale."""
    if isinstance(values, str | os.PathLike):
        raise InputError(f"the {name} must be an array of real numbers, not a path: read it with soundfile.read")
    try:
        samples = as_array(values)
    except ValueError:
        raise InputError(f"the {name} must be one array, but the parts differ in length or channel count") from None
    if samples.dtype.kind not in "fiu":
        raise InputError(f"the {name} must hold real numbers, not {samples.dtype}")
    if samples.size == 0:
        raise InputError(f"the {name} is empty: its shape is {samples.shape}")
    if not (np.isfinite(samples.min()) and np.isfinite(samples.max())):
        raise InputError(f"NaN or infinite samples in the {name}")
    return samples if samples.dtype in (np.float32, np.float64) else samples.astype(float)


def whole_number(value: object, name: str, lowest: int, highest: float) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or float(value) % 1 != 0:
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = value if isinstance(value, int) else int(float(value))
    if not lowest <= number <= highest:
        raise InputError(f"{name} must be between {lowest} and {highest}, not {number}")
    return number


def checked_rate(fs: object) -> int:
    return whole_number(fs, "the sample rate in hertz", limits.MIN_RATE, limits.MAX_RATE)


def checked_mixture(values: ArrayLike, fs: int) -> Array:
    """The mixture as (samples, channels). A one-dimensional array is mono."""
    mixture = as_samples(values, "mixture")
    if mixture.ndim == 1:
        mixture = mixture[:, None]
    if mixture.ndim != 2:
        raise InputError(f"the mixture must have the shape (samples, channels), not {mixture.shape}")
    samples, channels = mixture.shape
    if channels > samples:
        raise InputError(f"the mixture's shape is {mixture.shape}, not (samples, channels): transpose its axes")
    if channels > limits.MAX_CHANNELS:
        raise InputError(f"the mixture has {channels} channels; the limit is {limits.MAX_CHANNELS}")
    if samples < limits.MIN_SECONDS * fs:
        raise InputError(f"the mixture is too short to analyse: {samples / fs:.3g} s, under {limits.MIN_SECONDS} s")
    if samples > limits.MAX_SECONDS * fs:
        raise InputError(f"the mixture is longer than the limit of {limits.MAX_SECONDS // 3600} hours. Split it.")
    if all(channel.min() == channel.max() for channel in mixture.T):
        raise InputError(f"the mixture is silent: every sample is {'constant' if mixture.any() else 'zero'}")
    return mixture
