"""The one body of `auto` and `learned`. docs/methods/auto.md explains its stages, and how they were tuned."""

import numpy as np

from bss.gaussian.neural.network import Network
from bss.methods.auto.bands import Bands
from bss.methods.auto.doubt import SHORT_SECONDS, cause_of_doubt, shrunk_to_mean
from bss.methods.auto.draft import first_draft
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
        return Result(unpanned(problem, settings))

    draft = first_draft(bands.low, directions, settings)
    images = draft.images
    agreement_db = np.inf
    # Between turns, a second pass only loses, and the network finds nothing to mend.
    if settings.em and settings.second_pass and not draft.refinement.turns:
        images, agreement_db = with_network(draft, network) if network else with_second_pass(draft)
    if network and draft.seconds < SHORT_SECONDS:
        agreement_db = -np.inf  # Its passes agree even when they are wrong, and it was not trained on so little.

    if settings.hedging:
        images[:sources] = shrunk_to_mean(images[:sources], draft.decisiveness, draft.refinement.noise)
    if draft.refinement.noise and not settings.background:
        images = images[:sources] + images[-1] / sources
    doubt = cause_of_doubt(draft.clustering, draft.seconds, draft.decisiveness, agreement_db)
    return Result(bands.joined(images), doubts=(doubt,) if doubt else ())
