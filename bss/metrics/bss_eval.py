"""BSS Eval for source images (thesis 8.2.1)."""

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linear_sum_assignment

from bss.base.arrays import Array
from bss.metrics.projection import Correlator, Projector
from bss.metrics.scores import Scores
from bss.numerics.blas import one_blas_thread
from bss.numerics.threads import in_parallel

TAPS = 512

# Each energy is a difference of quadratic forms, so a ratio beyond this is rounding noise.
CEILING_DB = 100.0


class Scorer:
    """Prepares (sources, samples, channels) references once, then scores any number of estimates of that shape."""

    @one_blas_thread()
    def __init__(self, references: Array, taps: int = TAPS) -> None:
        self._references = _rows(references).reshape(len(references), -1, references.shape[1])
        self._energies = np.array([_energy(image) for image in self._references])
        mixings, self._unmixings, bases = zip(*map(_orthonormal_channels, self._references), strict=True)
        edges = np.cumsum([0, *map(len, bases)])
        self._spans = [slice(edges[j], edges[j + 1]) for j in range(len(bases))]
        self._audible = np.flatnonzero(np.diff(edges))
        basis = np.concatenate(bases)
        self._correlate = Correlator(basis, taps)
        gram = self._correlate(basis)
        self._all = Projector(gram)
        self._own = {j: Projector(gram[:, self._spans[j], self._spans[j]]) for j in self._audible}
        self._true = [gram[:, span, span] @ mixing for span, mixing in zip(self._spans, mixings, strict=True)]

    @one_blas_thread()
    def __call__(self, estimates: Array, permute: bool = True) -> Scores:
        count, _, channels = estimates.shape
        signals = _rows(estimates)
        correlations = self._correlate(signals)

        def per_source(energies: Array) -> Array:
            return np.asarray(energies.reshape(-1, channels).sum(1))

        total = per_source(np.einsum("st,st->s", signals, signals))
        explained, (target, spatial_error) = np.zeros(count), np.zeros((2, count, count))

        def onto_all() -> None:
            explained[:] = per_source(self._all.energies(correlations))

        def onto_each() -> None:
            for j, projector in self._own.items():
                both = projector.whitened(np.concatenate([correlations[:, self._spans[j]], self._true[j]], axis=2))
                own, true = both[:-channels].reshape(count, -1), both[-channels:].ravel()
                target[j], spatial_error[j] = np.square(own).sum(1), np.square(own - true).sum(1)

        def project(first: int, last: int) -> None:
            for task in (onto_all, onto_each)[first:last]:
                task()

        in_parallel(project, 2)
        sir = decibels(target, explained - target)
        sir[self._energies == 0] = np.nan

        sources = np.arange(count)
        order = linear_sum_assignment(np.nan_to_num(sir), maximize=True)[1] if permute else sources
        images = signals.reshape(self._references.shape)
        differences = (images[k] - true for k, true in zip(order, self._references, strict=True))
        error = np.array([_energy(difference) for difference in differences])
        ratios = np.stack(
            [
                decibels(self._energies, error),
                decibels(self._energies, spatial_error[sources, order]),
                sir[sources, order],
                decibels(explained, total - explained)[order],
            ]
        )
        ratios[:, self._energies == 0] = np.nan
        return Scores(ratios[0], ratios[1], ratios[2], ratios[3], order)

    def filters(self, estimates: Array) -> tuple[Array, Array]:
        """The filters that project estimates in matching order onto their own reference, and onto all references.

        Both are (taps, reference signals, estimate signals), with the channels of each source side by side.
        """
        channels = estimates.shape[2]
        correlations = self._correlate(_rows(estimates))
        own = np.zeros_like(correlations)
        for j, projector in self._own.items():
            block = (slice(None), self._spans[j], slice(j * channels, (j + 1) * channels))
            own[block] = projector.filters(correlations[block])
        from_basis = block_diag(*self._unmixings).T
        return from_basis @ own, from_basis @ self._all.filters(correlations)


def _rows(images: Array) -> Array:
    return np.ascontiguousarray(images.transpose(0, 2, 1), float).reshape(-1, images.shape[1])


def _orthonormal_channels(image: Array) -> tuple[Array, Array, Array]:
    """For a (channels, samples) image: image = mixing.T @ basis and basis = unmixing @ image.

    The rows of `basis` are orthonormal, and there are none for silent or dependent channels.
    """
    norms = np.sqrt(np.einsum("ct,ct->c", image, image))
    scale = np.divide(1, norms, out=np.zeros(len(norms)), where=norms > 0)
    values, vectors = np.linalg.eigh(image @ image.T * np.outer(scale, scale))
    kept = values > 1e-13
    values, vectors = np.sqrt(values[kept]), vectors[:, kept]
    unmixing = (vectors / values).T * scale
    return (vectors * values).T * norms, unmixing, unmixing @ image


def _energy(image: Array) -> float:
    """One order of summation for references and errors, so that a silent estimate scores exactly 0 dB."""
    return float(np.einsum("ct,ct->", image, image))


def decibels(signal: Array, error: Array) -> Array:
    """10 log10(signal / error) within the ceiling; 0 / 0 is NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.clip(10 * np.log10(signal / np.maximum(error, 0)), -CEILING_DB, CEILING_DB))
