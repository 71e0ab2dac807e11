"""The one body of `auto` and `learned`. docs/methods/auto.md explains its stages, and how they were tuned."""

import numpy as np

from bss.base.arrays import Array
from bss.gaussian.neural.network import Network
from bss.methods.auto.bands import Bands
from bss.methods.auto.checks import SHARED_ACTIVITY, Overlap, envelopes_of, has_empty_output, shared_activity
from bss.methods.auto.direction import in_order_of_direction
from bss.methods.auto.doubt import SHORT_SECONDS, Evidence, cause_of_doubt, shrunk_to_mean
from bss.methods.auto.draft import Draft, first_draft
from bss.methods.auto.panned import unpanned
from bss.methods.auto.second_pass import with_network, with_second_pass
from bss.methods.auto.settings import Settings
from bss.methods.blind_starts import blind_directions
from bss.recording.problem import Problem, Result


def separate_blindly(problem: Problem, settings: Settings, network: Network | None = None) -> Result:
    """(sources, samples, channels) images of one normalised block. With a network, this is `learned`."""
    sources = problem.n_sources - settings.background
    bands = Bands.of(problem)
    directions = blind_directions(bands.low, sources)
    if directions.is_panned and not settings.background:
        panned = unpanned(problem, settings)
        if panned is not None:
            return Result(panned, doubts=())

    draft = first_draft(bands.low, directions, settings)
    images = draft.images
    agreement_db = np.inf
    # Between turns, a second pass only loses, and the network finds nothing to mend.
    if settings.em and settings.second_pass and not draft.refinement.turns:
        images, agreement_db = with_network(draft, network) if network else with_second_pass(draft)
    if network and draft.seconds < SHORT_SECONDS:
        agreement_db = -np.inf  # Its passes agree even when they are wrong, and it was not trained on so little.

    evidence = _evidence(draft, images, agreement_db)
    doubt = cause_of_doubt(evidence, draft.clustering, draft.seconds)

    if settings.hedging:
        images[:sources] = shrunk_to_mean(images[:sources], draft.decisiveness, draft.refinement.noise)
    if not settings.background:
        images = _sharing_noise(images, sources)
    images[:sources] = in_order_of_direction(images[:sources], draft.fs)
    return Result(bands.joined(images), doubts=(doubt,) if doubt else ())


def _evidence(draft: Draft, images: Array, agreement_db: float) -> Evidence:
    talkers = images[: draft.sources]
    envelopes = envelopes_of(talkers, draft.fs)
    is_split = shared_activity(envelopes, draft.seconds, draft.refinement.turns) > SHARED_ACTIVITY
    # With the background apart, its noise is no error of theirs.
    delivered = talkers if draft.refinement.settings.background else _sharing_noise(images, draft.sources)
    overlap = Overlap.of(delivered)
    return Evidence(
        decisiveness=draft.decisiveness,
        agreement_db=agreement_db,
        expected_gain_db=overlap.least_expected_gain,
        cancels=overlap.cancels,
        has_split_source=is_split or draft.has_split_source,
        has_empty_output=has_empty_output(envelopes),
        has_spare_source=draft.has_spare_source,
    )


def _sharing_noise(images: Array, sources: int) -> Array:
    """Gives each source an equal share of the noise's image, if there is one, so that they sum to the mixture."""
    return images if len(images) == sources else np.asarray(images[:sources] + images[-1] / sources)
