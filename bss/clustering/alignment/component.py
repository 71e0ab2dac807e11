"""Permutation alignment for microphones so far apart that no single frequency can tell a source's delay.

NMF gathers the partials that rise and fall together into components. One partial's phase is aliased and bent by the
room, but all of a component's phases together point at one delay, as in GCC-NMF (Wood et al., 2017).
"""

from dataclasses import dataclass

import numpy as np

from bss.acoustics.geometry import SOUND_SPEED
from bss.base.arrays import TINY, Array
from bss.clustering.alignment.permutation import best_orders
from bss.numerics.nmf import fit_kullback_leibler
from bss.transforms.covariance import summed_powers

# The components of each factorisation, and the power of the magnitudes that it approximates. They err differently.
_FACTORISATIONS = ((40, 1.0), (40, 1.5), (80, 1.0))
_ITERATIONS = 40
_LEAST_FACTOR = 1e-9  # The product of two is still a normal number in single precision.
_PURITY = 4  # A bin counts for a component by this power of the component's share in it.
_DIFFUSE_SHARE = 0.5
_TRUST = 3.0  # Log-odds for each unit of evidence.
_LEAST_GAP = 0.08  # Between two sources' delays, as a share of the longest possible one.
_MOST_DELAYS = 1000
_TOP_HZ = 8000.0


def factorised(values: Array, count: int, iterations: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Bases (..., F, K) and activations (..., K, N) by the Kullback-Leibler divergence, in single precision."""
    level = values.mean()
    target = (values / level + 1e-12).astype(np.float32)
    bases = rng.uniform(0.1, 1, (*values.shape[:-1], count)).astype(np.float32)
    activations = rng.uniform(0.1, 1, (*values.shape[:-2], count, values.shape[-1])).astype(np.float32)
    fit_kullback_leibler(target, bases, activations, iterations, ("activations", "bases"), _LEAST_FACTOR)
    return level * bases.astype(float), activations.astype(float)


@dataclass(frozen=True)
class _Components:
    """bases: (F, K). activations: (K, N)."""

    bases: Array
    activations: Array

    def evidence(self, coherences: Array, weights: Array, steering: Array) -> Array:
        """How well each component fits each delay, (K, delays), on a scale that ignores how many partials it has."""
        rows = len(coherences)
        bases, activations = self.bases[:rows] ** _PURITY, self.activations.T**_PURITY
        weights = weights / (self.bases[:rows] @ self.activations) ** _PURITY
        saliency, phasors = bases * (weights @ activations), bases * ((weights * coherences) @ activations)
        return np.asarray((phasors.T @ steering).real / (np.linalg.norm(saliency, axis=0)[:, None] + TINY))

    def masks(self, evidence: Array) -> Array:
        """(J, F, N), from (K, J) evidence."""
        odds = np.exp(_TRUST * (evidence - evidence.max(1, keepdims=True)))
        parts = (self.bases * (odds / odds.sum(1, keepdims=True)).T[:, None]) @ self.activations
        return np.asarray(parts / parts.sum(0))


def component_masks(
    coefficients: Array, frequencies: Array, spacing: float, sources: int, rng: np.random.Generator
) -> Array:
    """Soft masks (J, F, N) for (F, I, N) coefficients, by the delays between the first channel and the last."""
    magnitudes, heard = np.sqrt(summed_powers(coefficients)), frequencies[frequencies <= _TOP_HZ]
    pair = np.ascontiguousarray(coefficients[: len(heard), [0, -1]])
    coherences = 2 * pair[:, 0] * pair[:, 1].conj() / summed_powers(pair)
    coherences -= _DIFFUSE_SHARE * np.sinc(2 * heard * spacing / SOUND_SPEED)[:, None]  # Or reverberation favours 0.
    # The room bends all frames of a frequency alike, so each frequency's weights sum to one.
    weights = magnitudes[: len(heard)] / magnitudes[: len(heard)].sum(1, keepdims=True)
    longest = 1.05 * spacing / SOUND_SPEED
    delays = np.linspace(-longest, longest, int(np.clip(8 * longest * heard[-1], 64, _MOST_DELAYS)))
    steering = np.exp(-2j * np.pi * np.outer(heard, delays))
    relative = magnitudes / magnitudes.mean()
    models = [_Components(*factorised(relative**power, count, _ITERATIONS, rng)) for count, power in _FACTORISATIONS]
    evidence = [model.evidence(coherences, weights, steering) for model in models]
    chosen = _best_delays(np.concatenate(evidence), sources)
    masks = np.mean([model.masks(own[:, chosen]) for model, own in zip(models, evidence, strict=True)], axis=0)
    # Notes that always sound together share a component, so each bin's own phase counts too.
    masks[:, : len(heard)] *= np.exp((coherences * steering.T[chosen, :, None]).real)
    return np.asarray(masks / masks.sum(0))


def _best_delays(evidence: Array, sources: int) -> list[int]:
    """The columns that together explain the components best. Each is chosen in turn, and then twice more."""
    places = np.linspace(-1, 1, evidence.shape[1])
    chosen: list[int] = []
    for _ in range(3 * sources):
        chosen = chosen[len(chosen) == sources :]
        explained = np.maximum(evidence, evidence[:, chosen].max(1, keepdims=True, initial=0)).sum(0)
        explained[(np.abs(places[:, None] - places[chosen]) < _LEAST_GAP).any(1)] = -1
        chosen.append(int(explained.argmax()))
    return sorted(chosen)


def align_to_masks(powers: Array, masks: Array) -> Array:
    """The (F, J) orders under which the clusters' (J, F, N) powers lie most within the sources' masks."""
    return best_orders(masks.swapaxes(0, 1) @ powers.transpose(1, 2, 0))
