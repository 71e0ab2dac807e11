"""What `bss.fit` returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from bss.base.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model:
    """A fitted Gaussian model, as `fit` returns it: in the mixture's own units, and on all its channels.

    The bin ``stft(mixture)[f, n]`` has the modelled covariance ``noise_covariances[f]`` plus the sum over sources j of
    ``variances[j, f, n] * spatial_covariances[j, f]``. With ``taps``, a source's covariance holds its echoes too, so
    that is true only on average over the frames.

    Attributes
    ----------
    variances : ndarray, shape (sources, frequencies, frames)
        The expected power of each source's image, summed over the channels.
    masks : ndarray, shape (sources, frequencies, frames)
        Each source's share of the variances. They sum to one.
    spatial_covariances : ndarray, shape (sources, frequencies, channels, channels)
        Complex and Hermitian, with a trace of 1. Without ``taps``, they have rank 1 for "rank-1" and "demixing".
    noise_covariances : ndarray, shape (frequencies, channels, channels)
        What belongs to no source: the noise of "rank-1", "rank-2" ..., what "demixing" leaves unexplained, and the
        sound of a channel that was left out. Otherwise zero.
    frequencies : ndarray, shape (frequencies,)
        In hertz.
    times : ndarray, shape (frames,)
        The centre of each frame, in seconds. The frames cover the part in which all channels sound.
    objective : ndarray, shape (iterations,)
        The log-likelihood in nats plus the log-priors, after each iteration. Higher is better, under any criterion.
    spatial, spectral : object or None
        Your own model's object, if one covers all sources. It keeps the units that `Start` states.

    Examples
    --------
    >>> import numpy as np, bss
    >>> mixture = 100 * np.random.default_rng(0).standard_normal((16000, 2)) @ [[1, 0.5], [0.5, 1]]
    >>> model = bss.fit(mixture, 8000, 2, components=2)
    >>> modelled = np.einsum("jfn,jfab->fnab", model.variances, model.spatial_covariances)
    >>> x = model.stft(mixture)
    >>> whitened = np.einsum("fna,fnab,fnb->fn", x.conj(), np.linalg.inv(modelled), x).real
    >>> round(float(whitened.mean()))  # As many as there are channels.
    2
    >>> model.images().shape
    (2, 16000, 2)
    """

    variances: Array
    masks: Array
    spatial_covariances: Array
    noise_covariances: Array
    frequencies: Array
    times: Array
    objective: Array
    spatial: Any
    spectral: Any
    _images: Callable[[], Array]
    _stft: Callable[[ArrayLike], Array]

    def images(self) -> Array:
        """The sources' images, (sources, samples, channels), as ``separate(..., "gaussian")`` gives them.

        They come from the fit, so a change to this model's arrays does not reach them.
        """
        return self._images()

    def stft(self, audio: ArrayLike) -> Array:
        """Puts any audio as long as the mixture on the model's grid, such as the mixture or a true image.

        Each channel loses its mean, and is put in step as the mixture's channel was. White noise keeps its power.

        Parameters
        ----------
        audio : array_like or tensor, shape (samples, channels) or (samples,)

        Returns
        -------
        ndarray, shape (frequencies, frames, channels)
        """
        return self._stft(audio)

    def plot(self) -> "Figure":
        """Draws each source's mask, and the objective, in a new figure of pyplot. Show it, or call its ``savefig``."""
        from bss.api.model_plot import masks_and_objective  # Matplotlib is slow to import.

        return masks_and_objective(self.masks, self.frequencies, self.times, self.objective)

    def __repr__(self) -> str:
        sources, frequencies, frames = self.variances.shape
        return (
            f"<bss.Model: {sources} sources, {self.spatial_covariances.shape[-1]} channels, {frequencies} frequencies, "
            f"{frames} frames, {len(self.objective)} iterations>"
        )
