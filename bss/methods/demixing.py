"""Around a method that returns one signal for each source, and needs as many channels as sources."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.base.errors import NotApplicable
from bss.numerics.hermitian import adjoint, loaded
from bss.transforms.stacking import stacked_frames


def determined(coefficients: Array, sources: int) -> Array:
    """(F, J, N): the channels, or their principal components if they outnumber the sources."""
    if sources > coefficients.shape[1]:
        raise NotApplicable("needs at least as many microphones as sources")
    if sources == coefficients.shape[1]:
        return coefficients
    axes = np.linalg.eigh(coefficients @ adjoint(coefficients))[1][..., ::-1][..., :sources]
    return np.asarray(adjoint(axes) @ coefficients)


def projected_back(coefficients: Array, outputs: Array) -> Array:
    """Images on every channel, (J, F, I, N), from (F, J, N) outputs, by the least-squares mixing matrix."""
    conjugates = np.ascontiguousarray(adjoint(outputs))
    gram = outputs @ conjugates
    scale = 1 / np.sqrt(np.einsum("fjj->fj", gram).real + TINY)[:, None]
    mixing = (coefficients @ conjugates * scale) @ np.linalg.inv(loaded(gram * scale * scale.swapaxes(1, 2))) * scale
    return np.asarray(mixing.transpose(2, 0, 1)[..., None] * outputs.swapaxes(0, 1)[:, :, None])


def filtered_back(coefficients: Array, outputs: Array, taps: int) -> Array:
    """`projected_back` through filters over so many past frames too, which put the reverberation back."""
    images = projected_back(coefficients, stacked_frames(outputs, range(taps + 1)))
    return np.asarray(images.reshape(taps + 1, -1, *images.shape[1:]).sum(0))


def affordable_taps(taps: int, frames: int, signals: int) -> int:
    """No more than leave three frames for each coefficient of a filter over so many signals, or the fit is wild."""
    return max(min(taps, frames // (3 * signals) - 1), 0)
