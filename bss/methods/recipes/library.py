"""Any spatial model with any spectral one, as the survey of Ozerov and Kameoka describes, and named examples."""

from typing import Annotated, Any, get_args

import numpy as np

from bss.base.arrays import Array
from bss.methods.blind_starts import MaskStart
from bss.methods.library.assembly import assembled, images_of
from bss.methods.library.choices import settings_for
from bss.methods.library.settings import DEFAULT_COMPONENTS, DEFAULT_ORDER, Criterion
from bss.methods.library.table import SPATIAL, SPECTRAL
from bss.methods.options import Bounds, Choices, Count, Iterations, Window
from bss.methods.recipe import recipe
from bss.recording.problem import Problem
from bss.transforms.covariance import local_average


@recipe("gaussian")
def gaussian(
    problem: Problem,
    *,
    spatial: Annotated[Any, Choices(tuple(SPATIAL), "a class", several=True)] = "full-rank",
    spectral: Annotated[Any, Choices(tuple(SPECTRAL), "a class or a function", several=True)] = "nmf",
    taps: Annotated[int, Bounds(0, 50)] = 0,
    examples: Any = None,
    weights: str = "",
    criterion: Criterion = "likelihood",
    components: Count = DEFAULT_COMPONENTS,
    order: Count = DEFAULT_ORDER,
    iterations: Iterations = 10,
    start: Annotated[Any, Choices(get_args(MaskStart), "masks")] = "delays",
    window: Window = 0.128,
) -> Array:
    """A spatial and a spectral model of your choice, for all sources or for each. For comparing models."""
    settings = settings_for(
        problem,
        spatial=spatial,
        spectral=spectral,
        taps=taps,
        examples=examples,
        weights=weights,
        criterion=criterion,
        components=components,
        order=order,
        iterations=iterations,
        start=start,
        window=window,
    )
    assembly = assembled(problem, settings)
    return images_of(assembly.spectrogram, assembly.fitted(iterations, traced=False))


def _smoothed(power: Array) -> Array:
    return np.asarray(local_average(np.sqrt(power)[:, None], 0.3, 0.15)[:, 0] ** 2)


def _named(name: str, description: str, **choices: Any) -> None:
    def example(problem: Problem, *, iterations: Iterations = 10, window: Window = 0.128) -> Array:
        return gaussian(problem, iterations=iterations, window=window, **choices)

    example.__doc__ = description
    recipe(name)(example)


_named("gmm", "Picks one of a few spectra in each frame. For sources with few, steady sounds.", spectral="gmm")
_named("scaled-gmm", "`gmm` with a gain for each frame. For such sources at a varying level.", spectral="scaled-gmm")
_named("hmm", "`scaled-gmm` whose spectra follow a Markov chain. For sounds that last.", spectral="hmm")
_named("autoregressive", "Fits an all-pole spectrum to each frame. For smooth spectral envelopes.", spectral="ar")
_named(
    "excitation-filter",
    "Shapes excitations by all-pole filters. For voices and pitched instruments.",
    spectral="excitation-filter",
)
_named("external-smoother", "Smooths the variances by a function. Shows how to plug in your own.", spectral=_smoothed)
_named(
    "direction-kernels",
    "NMF with covariances that are sums over directions. For small arrays.",
    spatial="direction-kernels",
)
_named(
    "direction-kernels-euclidean",
    "`direction-kernels` with the Euclidean criterion. For comparing it with the likelihood.",
    spatial="direction-kernels",
    criterion="euclidean",
)
_named(
    "direction-mixture",
    "NMF with a prior around one unknown direction for each source. For point sources at a small array.",
    spatial="direction-mixture",
)


@recipe("oracle-nmf-dictionary", "oracle")
def oracle_nmf_dictionary(
    problem: Problem, *, iterations: Iterations = 10, components: Count = DEFAULT_COMPONENTS
) -> Array:
    """`gaussian` with fixed NMF dictionaries, trained on the true images: the most that such examples can give."""
    assert problem.images is not None, "the oracle track provides the images"
    examples = [image if image.any() else None for image in problem.images]
    return gaussian(problem, examples=examples, iterations=iterations, components=components)
