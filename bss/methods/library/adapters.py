"""Puts a user's model (`protocols`) into the loop of `gaussian.model`, and checks all that it gives.

The user's object changes in place, and the loop's models do not. So an adapter holds copies of one step's results.
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bss.audio.checks import as_array
from bss.base.arrays import TINY, Array
from bss.base.errors import InputError, warn
from bss.gaussian.per_source import rank_of
from bss.gaussian.posterior import Powers, Scatter
from bss.gaussian.posteriors.full_rank import FullRankPosterior
from bss.methods.library.protocols import SpatialModel, SpectralModel, Start
from bss.numerics.hermitian import adjoint

# As shares of a matrix's largest entry. The first allows for single precision. The second is well under the noise
# floor of the E-step, which a negative eigenvalue must not undo.
_ASYMMETRY = 1e-5
_NEGATIVITY = 1e-9


def _unwrapped(factory: object) -> object:
    while isinstance(factory, partial):
        factory = factory.func
    return factory


def label(choice: object) -> str:
    """A name, or that of a user's class or function."""
    plain = _unwrapped(choice)
    return plain if isinstance(plain, str) else str(getattr(plain, "__name__", type(plain).__name__))


def makes_a_model(spectral: object) -> bool:
    """Whether it is a class, perhaps with some arguments set. A class of arrays maps powers, as any function does."""
    plain = _unwrapped(spectral)
    return isinstance(plain, type) and not hasattr(plain, "__array__")


@dataclass(frozen=True)
class _Statistics:
    """The `protocols.Posterior` of a loop's posterior. It gives copies, which a model may keep or change."""

    _who: str
    _posterior: Any
    _variances: Array
    _channels: int

    @cached_property
    def powers(self) -> Array:
        if not hasattr(self._posterior, "free_variances"):
            raise InputError(f"{self._who} cannot read posterior.powers with taps, or beside other spatial models")
        return np.array(self._posterior.free_variances)

    @cached_property
    def ranks(self) -> Array:
        sources = range(len(self._variances))
        if not hasattr(self._posterior, "rank"):  # The part that one spatial model of several sees.
            return np.full(len(sources), self._channels)
        return np.array([rank_of(self._posterior, source) for source in sources])

    @cached_property
    def scatter(self) -> Array:
        if not hasattr(self._posterior, "scatter") or (self.ranks != self._channels).any():
            raise InputError(f"{self._who} can read posterior.scatter only at full rank, and without taps")
        return np.array(self._posterior.scatter(self._variances))

    @property
    def was_read(self) -> bool:
        return bool({"powers", "scatter"} & vars(self).keys())

    @property
    def frames(self) -> int:
        return int(self._variances.shape[2])


@dataclass(frozen=True)
class OwnSpatial:
    model: SpatialModel
    name: str
    covariances: Array
    prior: float
    is_start: bool = True

    @classmethod
    def made_by(cls, factory: Callable[..., Any], start: Start) -> "OwnSpatial":
        model = _made("spatial", factory, start, "covariances")
        return cls(model, label(factory), start.covariances, 0.0)._read()

    @property
    def _who(self) -> str:
        return f"the spatial model {self.name}"

    def _read(self) -> "OwnSpatial":
        covariances = _covariances(self._who, self.model.covariances, self.covariances.shape)
        return replace(self, covariances=covariances, prior=_log_prior(self._who, self.model))

    def posterior(self, observed: Array, variances: Array) -> FullRankPosterior:
        return FullRankPosterior(observed, variances, self.covariances)

    def updated(self, posterior: Scatter, variances: Array) -> "OwnSpatial":
        statistics = _Statistics(self._who, posterior, variances, self.covariances.shape[-1])
        _update(self._who, self.model, statistics)
        updated = replace(self._read(), is_start=False)
        if self.is_start and statistics.was_read and np.array_equal(updated.covariances, self.covariances):
            _warn_unchanged(self._who, "covariances")
        return updated

    def log_prior(self) -> float:
        return self.prior


@dataclass(frozen=True)
class OwnSpectral:
    """`shares_e_step` is as for `SpectralPerSource`."""

    model: SpectralModel
    name: str
    variances: Array
    prior: float
    channels: int
    shares_e_step: bool = False
    is_start: bool = True
    needs = Powers

    @classmethod
    def made_by(cls, factory: Callable[..., Any], start: Start) -> "OwnSpectral":
        model = _made("spectral", factory, start, "variances")
        return cls(model, label(factory), start.variances, 0.0, start.covariances.shape[-1])._read()

    @property
    def _who(self) -> str:
        return f"the spectral model {self.name}"

    def _read(self) -> "OwnSpectral":
        variances = _variances(self._who, self.model.variances, self.variances.shape)
        return replace(self, variances=variances, prior=_log_prior(self._who, self.model))

    def updated(self, posterior: Powers) -> "OwnSpectral":
        statistics = _Statistics(self._who, posterior, self.variances, self.channels)
        _update(self._who, self.model, statistics)
        updated = replace(self._read(), is_start=False)
        if self.is_start and statistics.was_read and np.array_equal(updated.variances, self.variances):
            _warn_unchanged(self._who, "variances")
        return updated

    def log_prior(self) -> float:
        return self.prior


def _made(kind: str, factory: Callable[..., Any], start: Start, attribute: str) -> Any:
    who, protocol = f"the {kind} model {label(factory)}", f"bss.{kind.capitalize()}Model"
    _check_call(f"{who} must take one argument, a bss.Start", factory, start)
    own_arrays = {name: getattr(start, name).copy() for name in ("covariances", "variances", "frequencies")}
    model = factory(replace(start, **own_arrays))
    # `dir` runs no property, so an AttributeError inside one keeps its traceback.
    if attribute not in dir(model) and not hasattr(model, attribute):
        raise InputError(f"{who} has no attribute {attribute}: see help({protocol})")
    for name, arguments, call in (("update", [None], "update(posterior)"), ("log_prior", [], "log_prior()")):
        if not callable(getattr(model, name, None)):
            raise InputError(f"{who} has no method {call}: see help({protocol})")
        _check_call(f"{who} must have the method {call}", getattr(model, name), *arguments)
    return model


def _check_call(complaint: str, function: Callable[..., Any], *arguments: object) -> None:
    keywords: dict[str, Any] = {}
    if isinstance(function, partial):  # With a wrong keyword, it would have no signature.
        arguments = (*function.args, *arguments)
        keywords = function.keywords
        function = function.func
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError as error:
        raise InputError(f"{complaint}: {error}") from None
    except ValueError:  # Compiled code need not state its signature.
        pass


def _update(who: str, model: Any, statistics: _Statistics) -> None:
    """A result would be ignored, and the model would silently stay at its start."""
    result = model.update(statistics)
    if result is not None and result is not model:
        raise InputError(f"{who}: update() must change the model in place, but it returned {type(result).__name__}")


def _warn_unchanged(who: str, attribute: str) -> None:
    """A misspelt attribute would pass every other check, since the other model still raises the objective."""
    warn(f"{who}: its first update() read the posterior, but left `{attribute}` as they were")


def _log_prior(who: str, model: Any) -> float:
    given = model.log_prior()
    value = as_array(given)
    if value.ndim or value.dtype.kind not in "fiu" or not math.isfinite(value):
        found = f"an array of shape {value.shape}" if value.ndim else repr(given)
        raise InputError(f"{who}: log_prior() must return one finite real number, not {found}")
    return float(value)


def _array(what: str, given: Any, shape: tuple[int, ...], axes: str, real: bool) -> Array:
    try:
        values = as_array(given)
    except ValueError:
        raise InputError(f"{what} must be one array, but their parts differ in shape") from None
    if values.dtype.kind not in ("fiu" if real else "fiuc"):
        found = values.dtype if values.ndim else type(given).__name__
        raise InputError(f"{what} must be an array of {'real ' * real}numbers, not {found}")
    if values.shape != shape:
        raise InputError(f"{what} have the shape {values.shape}, not {axes} = {shape}")
    _refuse(~np.isfinite(values), f"{what} are NaN or infinite")
    return values.astype(float if real else complex)


def _refuse(faulty: Array, complaint: str) -> None:
    """`faulty` starts with the axes (J, F)."""
    if faulty.any():
        source, frequency = np.argwhere(faulty)[0][:2]
        raise InputError(f"{complaint}, first at [{source}, {frequency}] of (sources, frequencies)")


def _covariances(who: str, given: Any, shape: tuple[int, ...]) -> Array:
    what = f"{who}: its covariances"
    matrices = _array(what, given, shape, "(sources, frequencies, channels, channels)", real=False)
    sizes = np.abs(matrices).max((2, 3))
    _refuse(sizes == 0, f"{what} are zero")
    _refuse(np.abs(matrices - adjoint(matrices)).max((2, 3)) > _ASYMMETRY * sizes, f"{what} are not Hermitian")
    matrices = np.asarray((matrices + adjoint(matrices)) / 2)
    _refuse(np.linalg.eigvalsh(matrices)[..., 0] < -_NEGATIVITY * sizes, f"{what} are not positive definite")
    return matrices


def _variances(who: str, given: Any, shape: tuple[int, ...]) -> Array:
    what = f"{who}: its variances"
    variances = _array(what, given, shape, "(sources, frequencies, frames)", real=True)
    _refuse(variances < 0, f"{what} are negative")
    if not variances.any():
        raise InputError(f"{what} are all zero")
    return np.asarray(np.maximum(variances, TINY))
