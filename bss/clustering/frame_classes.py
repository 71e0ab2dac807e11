"""Sorts frames into more classes than there are sources, and merges them, band by band."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from bss.base.arrays import Array
from bss.clustering.frame_likeness import Likeness

_MOST_CLASSES = 8
_NEARBY_SECONDS = 0.15
_SHARPNESS = 12
_SMALL = 1e-9
_WEAKNESS = 0.3  # What a margin loses for a class that is less like itself than the clearest one is.
_STILL, _MOVING = 0.01, 0.05  # Of the drift.


def least_margins(likeness: Likeness) -> Iterator[tuple[int, float]]:
    """For ever fewer classes: how much the two that are most alike differ, as a mean over the bands.

    Two classes differ by how much more each is like itself than like the other. Diffuse sound is not like itself, nor
    is a single event; and a blend of two sources is as like its parts as it is like itself.
    """
    nearby, members = likeness.within(_NEARBY_SECONDS), _first_classes(likeness)
    saliency = np.sqrt(likeness.masses.sum(1))
    while (count := members.shape[1]) > 1:
        members = _settled(likeness, members)
        masses = (members * likeness.masses[:, None]).sum(2) + _SMALL
        support = 1 / (1 / masses[:, :, None] + 1 / masses[:, None])
        products, overlaps = likeness.between(members)
        own = _diagonal(products) / (_diagonal(overlaps) + 0.5)
        lesser, mutual = np.minimum(own[:, :, None], own[:, None]), products / (overlaps + _SMALL)
        weakness = _WEAKNESS * (own.max(1)[:, None, None] - lesser)
        margins = np.maximum(lesser - mutual - weakness - _continuity(nearby, members, mutual), 0)
        itself = np.diag(np.full(count, np.inf))
        least = (margins * support / (support + 3) + itself).min((1, 2))
        yield count, float(np.average(least, weights=saliency))
        members = _merged(members, likeness.masses, np.maximum(lesser - mutual, 0) * support**0.3 + itself)


def _first_classes(likeness: Likeness) -> Array:
    """Each frame's shares, (bands, K, N), in classes around frames that between them resemble the most others."""
    products, overlaps = likeness.products.sum(0), likeness.overlaps.sum(0)
    profiles = np.maximum(products, 0) / (overlaps + 0.3 * overlaps.mean() + _SMALL)
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True) + _SMALL
    resemblance = np.square(np.square(profiles @ profiles.T))
    weights = np.sqrt(overlaps.sum(1))
    seeds: list[int] = []
    for _ in range(_MOST_CLASSES):
        seeds.append(int((np.maximum(resemblance, resemblance[seeds].max(0, initial=0)) @ weights).argmax()))
    members = np.eye(_MOST_CLASSES, dtype=np.float32)[:, resemblance[seeds].argmax(0)]
    return np.repeat(members[None], len(likeness.masses), axis=0)


def _settled(likeness: Likeness, members: Array) -> Array:
    """Moves each band of a frame to the class that it is most like, with a pull towards that of the other bands."""
    masses = likeness.masses[:, None]
    for _ in range(3):
        products, overlaps = members @ likeness.products, members @ likeness.overlaps
        own = (members * products).sum(2, keepdims=True) / ((members * overlaps).sum(2, keepdims=True) + _SMALL)
        cosines = products / (overlaps + 0.2 * masses) / np.sqrt(np.maximum(own, 0.3))
        fits = np.exp(_SHARPNESS * masses / (masses + 0.2) * (cosines - cosines.max(1, keepdims=True)))
        members = fits / fits.sum(1, keepdims=True)
        for _ in range(3):
            members = fits * (((members * masses).sum(0) / masses.sum(0)) ** 1.5 + 1e-4)
            members /= members.sum(1, keepdims=True)
        members[members < 1e-4] = 0
    return members


def _continuity(nearby: Likeness, members: Array, mutual: Array) -> Array:
    """How much more alike two classes are where they meet in time, as the stretches of one walker's way are.

    That is noisy, so it counts only as far as the classes drift: as they too are more like themselves over short times.
    """
    products, overlaps = nearby.between(members)
    excess = (products - mutual * overlaps) / (overlaps + 0.1)
    drift = np.average(_diagonal(excess), weights=np.sqrt(_diagonal(overlaps)) + _SMALL)
    return np.asarray(np.interp(drift, (_STILL, _MOVING), (0, 2)) * excess)


def _diagonal(matrices: Array) -> Array:
    return np.diagonal(matrices, axis1=1, axis2=2)


def _merged(members: Array, masses: Array, losses: Array) -> Array:
    """One class fewer. Each band joins its own cheapest pair, since a class may hold another source in each band."""
    common = _joined(members * masses[:, None], losses.sum(0))
    fewer = []
    for band, band_losses in enumerate(losses + 0.1 * losses.mean(0)):
        joined, elsewhere = _joined(members[band], band_losses), np.delete(common, band, axis=0).sum(0)
        agreement = elsewhere / (elsewhere.sum(0) + _SMALL) @ (joined * masses[band]).T
        fewer.append(joined[linear_sum_assignment(agreement, maximize=True)[1]])
    return np.stack(fewer)


def _joined(members: Array, losses: Array) -> Array:
    first, second = sorted(divmod(int(losses.argmin()), len(losses)))
    fewer = np.delete(members, second, axis=-2)
    fewer[..., first, :] += members[..., second, :]
    return fewer
