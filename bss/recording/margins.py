"""Separates the ends of a recording that only some of its channels cover."""

import numpy as np

from bss.base.arrays import TINY, Array
from bss.numerics.nmf import fit_kullback_leibler
from bss.transforms.stft import Stft

_EXAMPLES = 150
_ITERATIONS = 30
_CHUNK_SECONDS = 10
_LEAST_WEIGHT = 1e-15  # Its product with a spectrum's least entry is still a normal number in single precision.


def by_timbre(signal: Array, heard: Array, fs: int) -> Array:
    """Splits one channel's `signal` into (sources, samples), given (sources, samples) that it `heard` next to it.

    Spectra of each source explain the signal by non-negative factorisation, and their shares mask it.
    """
    stft, scale = Stft.lasting(0.064, fs), np.abs(heard).max() + TINY
    rows = stft.frequencies < 8000
    spectra = np.abs(stft.analyse(heard.T / scale)[rows]).transpose(1, 0, 2)
    examples = np.stack([one[:, np.argsort(-one.sum(0))[: 2 * _EXAMPLES : 2]] for one in spectra]) + 1e-9
    examples = (examples / examples.sum(1, keepdims=True)).astype(np.float32)
    atoms = np.concatenate(examples, axis=1)
    parts = []
    for chunk in np.array_split(signal, -(-len(signal) // (_CHUNK_SECONDS * fs))):
        coefficients = stft.analyse(chunk[:, None])
        sizes = np.abs(coefficients[rows, 0])
        sizes = (sizes / (sizes.max() + TINY) + 1e-9).astype(np.float32)
        weights = np.ones((atoms.shape[1], sizes.shape[1]), np.float32)
        fit_kullback_leibler(sizes, atoms, weights, _ITERATIONS, ("activations",), _LEAST_WEIGHT)
        masks = np.ones((len(heard), len(rows), sizes.shape[1]))
        masks[:, rows] = examples @ weights.reshape(len(heard), -1, sizes.shape[1])
        masks /= masks.sum(0)
        parts.append(stft.synthesise(masks.swapaxes(0, 1) * coefficients, len(chunk)).T.astype(heard.dtype))
    return np.concatenate(parts, axis=1)
