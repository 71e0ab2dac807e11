"""The way back from the separated signals, through the Wiener filter, to the network's outputs."""

import numpy as np

from bss.base.arrays import Array
from bss.methods.auto.neural_pass import NeuralPass
from bss.training.examples import Example
from bss.transforms.stft import Stft


def loss_and_gradient(state: NeuralPass, example: Example) -> tuple[float, Array, Array]:
    """Just after a call of the network: the loss, its gradient in that call's outputs, and the images.

    With the filters W_j = v_j R_j S^-1 and the images y_j = W_j x, a change of log v_k moves y_j by
    (y_k if j = k, else 0) - W_j y_k. So the gradient needs only the Wiener filter, applied to each image.
    """
    posterior, stft, correction = state.posterior(), state.spectrogram.transform, state.spectral.correction
    assert isinstance(stft, Stft) and correction is not None
    spectra = posterior.images(state.coefficients)
    images = state.signals(spectra)
    loss, slopes = example.compared(images)
    pulls = np.stack([stft.analyse(slope) for slope in slopes]) * (2 * stft.hop / stft.length)
    pulls[:, [0, -1]] /= 2  # These two rows have no mirror image.
    by_log_variance = np.zeros(posterior.variances.shape)
    for source, spectrum in enumerate(spectra[:-1]):
        moves = -posterior.images(spectrum)[:, :, : pulls.shape[2]]
        moves[source] += spectrum[:, : pulls.shape[2]]
        parts = np.einsum("jfin,jfin->fn", pulls.view(float), moves.view(float))
        by_log_variance[source] = parts[:, ::2] + parts[:, 1::2]
    by_log_variance[-1] = -by_log_variance.sum(0)  # A factor common to all sources changes nothing.
    grid = state.spectral.grid
    by_power = by_log_variance[:, : grid.rows] / (correction.kept + correction.taken)
    gradient = np.stack([grid.spread_adjoint(by_power * part) for part in (correction.kept, correction.taken)], -1)
    return loss, gradient, images
