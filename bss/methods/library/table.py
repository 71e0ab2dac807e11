"""The table of models: for each name that `spatial` or `spectral` takes, the factories that start it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from bss.base.arrays import Array
from bss.gaussian.spatial.euclidean_full_rank import EuclideanFullRank
from bss.gaussian.spatial.full_rank import FixedCovariances, FullRank
from bss.gaussian.spectral.continuity import ContinuousVariances
from bss.gaussian.spectral.free import FreeVariances
from bss.methods.library import spatial, spectral
from bss.methods.library.adapters import OwnSpatial, OwnSpectral, makes_a_model
from bss.methods.library.protocols import Start
from bss.methods.library.settings import Choice, Context, rank_in
from bss.methods.nmf_starts import nmf_of

# Returns a `SpatialModel` or a `SpectralModel` of `gaussian.model`.
Factory = Callable[[Start, Context], Any]


@dataclass(frozen=True)
class Row:
    """A model's factory for each criterion. Where it has none, the choice is refused.

    A spectral model needs no `variational` one: `spectral.with_posteriors` converts those that have such a form.

    trained: the factory that is also given an example's (F, N) power
    joint: one model must cover all sources. A joint spatial model handles `taps` itself. Any other has `covariances`,
        and a spectral model that is not joint is made for one source at a time.
    """

    likelihood: Factory
    euclidean: Factory | None = None
    variational: Factory | None = None
    trained: Callable[[Start, Context, Array], Any] | None = None
    joint: bool = False


_ANY_RANK = Row(spatial.mixing_filters, variational=spatial.variational_filters, joint=True)

SPATIAL = {
    "full-rank": Row(
        lambda start, _: FullRank(start.covariances),
        euclidean=lambda start, _: EuclideanFullRank.starting_from(start.covariances),
    ),
    "fixed": Row(lambda start, _: FixedCovariances(start.covariances)),
    "rank-1": _ANY_RANK,
    "rank-2": _ANY_RANK,
    "direction-kernels": Row(spatial.weighted_directions, euclidean=spatial.weighted_directions),
    "direction-mixture": Row(spatial.direction_mixture),
    "demixing": Row(spatial.demixing_filters, joint=True),
}

SPECTRAL = {
    "free": Row(
        lambda start, _: FreeVariances(start.variances), euclidean=lambda start, _: FreeVariances(start.variances)
    ),
    "nmf": Row(
        spectral.nmf,
        euclidean=lambda start, context: nmf_of(start.variances, context.settings.components, start.rng),
        trained=spectral.trained_nmf,
    ),
    "gmm": Row(partial(spectral.states, "gmm"), trained=partial(spectral.states, "gmm")),
    "scaled-gmm": Row(partial(spectral.states, "scaled-gmm"), trained=partial(spectral.states, "scaled-gmm")),
    "hmm": Row(partial(spectral.states, "hmm"), trained=partial(spectral.states, "hmm")),
    "ar": Row(spectral.autoregressive),
    "excitation-filter": Row(spectral.excitation_filter, trained=spectral.trained_excitation_filter),
    "continuous": Row(lambda start, _: ContinuousVariances(start.variances, ("time",), shape=2.0, strength=0.5)),
    "neural": Row(spectral.neural, joint=True),
}


def spatial_row(choice: Choice) -> Row:
    if isinstance(choice, str):
        return _ANY_RANK if rank_in(choice) else SPATIAL[choice]
    return Row(lambda start, _: OwnSpatial.made_by(choice, start))


def spectral_row(choice: Choice) -> Row:
    """A function that is not a class maps one source's power to its variances."""
    if isinstance(choice, str):
        return SPECTRAL[choice]
    if makes_a_model(choice):
        return Row(lambda start, _: OwnSpectral.made_by(choice, start), joint=True)
    return Row(lambda start, _: spectral.external(choice, start))
