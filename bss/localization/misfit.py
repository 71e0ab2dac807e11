"""Whether the delays between the channels can be those of a source at all."""

import numpy as np

from bss.acoustics.field import diffuse_coherence
from bss.acoustics.geometry import Geometry
from bss.base.arrays import TINY, Array
from bss.localization.gcc import Correlations, Spectra, correlations, cross_spectra
from bss.localization.region import Region
from bss.localization.sphere import FAR, candidate_directions
from bss.localization.srp import steered_power

_MOMENT_FRAMES, _MOMENTS = 6, 24  # In a tenth of a second, one talker usually prevails.
_FEWEST_BINS = 20
_BEYOND = 3  # Delays are sought up to this many times those that the geometry allows.
_SWEEPS = 2
_COHERENT = 0.55  # The mean cosine of the phase errors, under the best delays, above which a moment has one source.
_COMMON = 0.5  # Of the way from a diffuse field's coherence to 1.
_AS_STRONG = 0.98


def direction_fit(spectra: Spectra, weights: Array, region: Region) -> float:
    """How much of what a free delay for each channel explains, the best direction explains too: up to about 1.

    It is the median over the moments that have one clear source, and 1 if there are none.
    """
    geometry, phases = region.geometry, spectra.phases
    points = (region.centre + FAR * candidate_directions(region)).T
    longest = _BEYOND * geometry.spacings().max() / geometry.sound_speed
    starts = np.arange(0, weights.shape[1], _MOMENT_FRAMES)
    totals = np.add.reduceat(weights.sum(0), starts)
    fits = []
    for moment in np.argsort(-totals)[: min(_MOMENTS, np.count_nonzero(totals > _FEWEST_BINS))]:
        frames = slice(starts[moment], starts[moment] + _MOMENT_FRAMES)
        table = correlations(cross_spectra(phases[..., frames], weights[:, frames]), spectra, longest)
        steered, free = steered_power(table, geometry, points), free_power(table, len(geometry.microphones))
        if free > _COHERENT * totals[moment] * len(table.values):
            fits.append((steered.max() - steered.mean()) / (max(free, steered.max()) - steered.mean() + TINY))
    return float(np.median(fits)) if fits else 1.0


def free_power(table: Correlations, channels: int) -> float:
    """The sum of the correlations when each channel in turn takes the delay that suits the others best."""
    first, second = np.triu_indices(channels, 1)
    square = np.zeros((channels, channels, table.values.shape[1]), np.float32)
    square[first, second], square[second, first] = table.values, table.values[:, ::-1]
    lags, last = square[:, 0].argmax(1) - table.centre, table.values.shape[1] - 1
    lags[0] = 0
    for channel in list(range(channels)) * _SWEEPS:
        places = (np.arange(last + 1) - lags[:, None]).clip(0, last)
        lags[channel] = np.take_along_axis(square[channel], places, 1).sum(0).argmax() - table.centre
    return float(square[first, second, (lags[first] - lags[second] + table.centre).clip(0, last)].sum())


def have_no_delay(spectra: Spectra, weights: Array, geometry: Geometry, positions: Array) -> Array:
    """For each position, whether a signal that is the same in all channels explains the bins as well as it does."""
    cross = cross_spectra(spectra.phases, weights)
    table = correlations(cross, spectra, geometry.spacings().max() / geometry.sound_speed)
    diffuse = diffuse_coherence(geometry.spacings(), spectra.frequencies, geometry.sound_speed)
    first, second = np.triu_indices(len(geometry.microphones), 1)
    expected, most = weights.sum(1) @ diffuse[:, first, second].sum(1), weights.sum() * len(first)
    in_phase = cross.real.sum()
    is_common = in_phase - expected > _COMMON * (most - expected)
    return np.asarray(is_common & (in_phase >= _AS_STRONG * steered_power(table, geometry, positions.T)))
