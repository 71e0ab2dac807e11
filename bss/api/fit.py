"""`bss.fit`: the steps of `bss.separate` with the method `gaussian`, for one block, keeping the model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from bss.api.examining import check_channels, check_findings, with_source_count
from bss.api.model import Model
from bss.api.model_units import Restoration, check_level
from bss.api.request import GeometryLike, checked_request
from bss.base.errors import InputError, NotApplicable
from bss.methods.library.assembly import assembled
from bss.methods.library.choices import settings_for
from bss.methods.library.settings import Choice
from bss.numerics.blas import one_blas_thread
from bss.recording.blocks import longest_whole
from bss.recording.examination import Findings, examine
from bss.recording.normalisation import Normalisation, is_constant
from bss.recording.problem import Problem
from bss.recording.repair import Repair


def fit(
    mixture: ArrayLike,
    fs: int,
    n_sources: int | None,
    *,
    spatial: Choice | Sequence[Choice] = "full-rank",
    spectral: Choice | Sequence[Choice] = "nmf",
    start: str | ArrayLike = "delays",
    callback: Callable[[Model], object] | None = None,
    mic_spacing: float | None = None,
    geometry: GeometryLike | None = None,
    seed: int = 0,
    **options: Any,
) -> Model:
    """Fits the local Gaussian model to a mixture, and returns the model itself.

    In each bin of an STFT, the mixture has the covariance sum_j v_j(f, n) R_j(f). A spectral model gives the
    variances v, and a spatial model the covariances R.

    Parameters
    ----------
    mixture : array_like or tensor, shape (samples, channels)
        At any level. Faulty channels are mended or left out, with an `InputWarning`.
    fs : int
        The sample rate in hertz.
    n_sources : int or None
        With None it is estimated, as in `separate`.
    spatial : str, class, or a list with one for each source
        A name from ``bss list gaussian``, or anything that makes a `SpatialModel` when called with a `Start`.
    spectral : str, class, function, or a list with a name or function for each source
        A name, or the class of a `SpectralModel`, or a `functools.partial` of one. Any other function maps one
        source's (frequencies, frames) power to its variances.
    start : {"delays", "cacgmm"} or array_like, shape (sources, frequencies, frames)
        A blind start, or masks: weights that are not negative, at any scale. The sources keep their order. The
        model from ``iterations=0`` has the grid.
    callback : callable, optional
        Called after each iteration with the `Model` so far.
    mic_spacing, geometry, seed : optional
        As for `separate`.
    **options
        The other options of the method ``gaussian``, such as ``iterations=10`` and ``window=0.128`` in seconds.

    Returns
    -------
    Model
        In the mixture's own units, and on all its channels.

    Raises
    ------
    InputError
        For what `separate` refuses, for a recording that it would cut into blocks, and for a model of your own that
        breaks its protocol.

    Examples
    --------
    Two noises that take turns, panned to either side:

    >>> import numpy as np, bss
    >>> turns = np.repeat(np.eye(2), 16000, axis=1)
    >>> dry = np.random.default_rng(0).standard_normal(turns.shape) * turns
    >>> mixture = dry.T @ [[1.0, 0.3], [0.3, 1.0]]
    >>> model = bss.fit(mixture, 16000, 2, iterations=0)
    >>> model.masks.shape
    (2, 1025, 33)

    Start from what is known of the turns:

    >>> first = np.broadcast_to(model.times < 1, model.masks.shape[1:])
    >>> model = bss.fit(mixture, 16000, 2, start=[first, ~first], iterations=5)
    >>> model.spatial_covariances[0, 100].real.round(1).tolist()
    [[0.9, 0.3], [0.3, 0.1]]
    >>> bss.assert_never_worsens(model.objective)
    """
    # Check.
    if callback is not None and not callable(callback):
        raise InputError(f"the callback must be a function of a bss.Model, not {callback!r}")
    options = {"spatial": spatial, "spectral": spectral, "start": start, **options}
    request = checked_request(mixture, fs, n_sources, "gaussian", mic_spacing, geometry, seed, options)
    method = request.method

    # Examine. The image of a single source is the recording as it is, which needs neither cues nor repair.
    problem = request.problem
    findings = examine(problem.mixture, problem.fs, problem.mic_spacing)
    problem = with_source_count(problem, findings)
    if problem.n_sources == 1:
        findings = Findings.none(problem.mixture)
    check_findings(request, findings)
    settings = settings_for(problem, **{**method.defaults, **request.options})

    with one_blas_thread():
        # Repair a copy, because the model reads it later.
        repair = Repair.of(replace(problem, mixture=problem.mixture.copy()), findings)
        _check_one_block(repair.mended)

        # Normalise.
        normalisation = Normalisation.of(repair.mended.mixture)
        check_level(normalisation)
        if problem.n_sources > 1:
            check_channels(method, normalisation)

        # Start both models.
        try:
            assembly = assembled(normalisation.applied(repair.mended), settings)
        except NotApplicable as error:
            raise method.refusal(str(error)) from None

        # Fit, and restore the input's units.
        restoration = Restoration(request, settings, repair, normalisation, assembly)
        report = None if callback is None else lambda found: callback(restoration.model(found))
        return restoration.model(assembly.fitted(settings.iterations, traced=True, callback=report))


def _check_one_block(problem: Problem) -> None:
    (samples, channels), longest = problem.mixture.shape, longest_whole(problem)
    if samples > longest:
        raise InputError(
            f"the recording is too long for one model: {samples / problem.fs:.1f} s, where the limit for {channels} "
            f"channels and {problem.n_sources} sources at {problem.fs} Hz is {longest // problem.fs} s. Fit an "
            'excerpt, or call bss.separate with the method "gaussian", which fits block by block.'
        )
    if is_constant(problem.mixture):
        raise InputError("the mixture is silent: between the zeros at its ends, every sample is constant")
