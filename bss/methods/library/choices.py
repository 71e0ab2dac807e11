"""Turns the options of `gaussian` into `Settings`, and refuses by name what cannot work together."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from bss.audio.checks import as_array
from bss.base.arrays import Array
from bss.base.errors import InputError, unknown
from bss.methods.blind_starts import MaskStart
from bss.methods.library.adapters import label, makes_a_model
from bss.methods.library.settings import DEFAULT_COMPONENTS, DEFAULT_ORDER, Choice, Settings, all_alike, rank_in
from bss.methods.library.spectral import example_signal
from bss.methods.library.table import SPATIAL, SPECTRAL, Row, spatial_row, spectral_row
from bss.recording.problem import Problem

# Every source starts with this much of each bin, or one that a mask leaves out of a frequency has no covariance there.
_LEAST_MASK = 1e-6


def settings_for(
    problem: Problem, *, spatial: Any, spectral: Any, examples: Any, start: Any, **others: Any
) -> Settings:
    """From all the options of `gaussian`, as `methods.options` converts them."""
    sources = problem.n_sources
    settings = Settings(
        spatial=tuple(_choice("spatial", one, SPATIAL) for one in _for_each("spatial", spatial, sources)),
        spectral=tuple(_choice("spectral", one, SPECTRAL) for one in _for_each("spectral", spectral, sources)),
        examples=tuple(example_signal(one, problem.fs) for one in _for_each("examples", examples, sources)),
        start=cast(MaskStart, start) if isinstance(start, str) else _masks(start),
        **others,
    )
    _check_examples(settings)
    _check_joint("spatial", settings.spatial, [spatial_row(one) for one in settings.spatial])
    _check_joint("spectral", settings.spectral, [spectral_row(one) for one in settings.spectral])
    _check_criterion(settings)
    if settings.weights and settings.spectral[0] != "neural":
        raise InputError("the option weights needs spectral=neural")
    is_default = (settings.components, settings.order) == (DEFAULT_COMPONENTS, DEFAULT_ORDER)
    if not is_default and all(map(makes_a_model, settings.spectral)):
        raise InputError(
            f"the options components and order do not reach the class {_labels(settings.spectral)}. "
            "Set its parameters with functools.partial."
        )
    return settings


def _for_each(option: str, given: Any, sources: int) -> list[Any]:
    """One value for all sources, or a list (or text with commas) with one for each."""
    if isinstance(given, str):
        given = given.split(",")
    values = list(given) if isinstance(given, list | tuple) else [given]
    if len(values) not in (1, sources):
        raise InputError(f"the option {option} needs one value, or one for each of the {sources} sources")
    return values * (sources // len(values))


def _choice(kind: str, given: Any, table: Mapping[str, Row]) -> Choice:
    if callable(given):
        chosen: Choice = given
        return chosen
    if hasattr(given, "log_prior"):
        raise InputError(
            f"the option {kind} takes the class {type(given).__name__}, not an object of it, because each fit makes "
            "its own. Set its parameters with functools.partial."
        )
    name = str(given).strip().lower()
    if name not in table and not (kind == "spatial" and rank_in(name)):
        raise unknown(f"{kind} model", name, table)
    return name


def _masks(given: Any) -> Array:
    """Non-negative (J, F, N) weights at any scale, as shares. A bin without any weight is shared equally."""
    try:
        masks = as_array(given)
    except ValueError:
        raise InputError("the starting masks must be one array, but their parts differ in shape") from None
    if masks.ndim != 3 or not masks.size:
        found = f"the shape {masks.shape}" if masks.ndim else repr(given)
        raise InputError(f"the option start must be a name, or masks as (sources, frequencies, frames), not {found}")
    if masks.dtype.kind not in "fiub":
        raise InputError(f"the starting masks must hold real numbers, not {masks.dtype}")
    if not np.isfinite(masks).all():
        raise InputError("NaN or infinite values in the starting masks")
    if masks.min() < 0:
        raise InputError(f"the starting masks must not be negative, but reach {masks.min():.3g}")
    for index, mask in enumerate(masks):
        if not mask.any():
            raise InputError(f"the starting mask of source {index + 1} is zero everywhere")
    largest = masks.max(0).astype(float)
    weights = np.maximum(masks / np.where(largest > 0, largest, 1), _LEAST_MASK)
    return np.asarray(weights / weights.sum(0))


def _check_examples(settings: Settings) -> None:
    for choice, example in zip(settings.spectral, settings.examples, strict=True):
        if example is not None and spectral_row(choice).trained is None:
            trainable = ", ".join(name for name, row in SPECTRAL.items() if row.trained)
            raise InputError(f"examples can train only these spectral models: {trainable}; not {label(choice)}")


def _check_joint(kind: str, choices: tuple[Choice, ...], rows: list[Row]) -> None:
    """Ranks may differ, because they share a row."""
    for choice, row in zip(choices, rows, strict=True):
        if row.joint and not all_alike(choices) and any(other is not row for other in rows):
            raise InputError(f"the {kind} model {label(choice)} must be that of all sources or of none")


def _check_criterion(settings: Settings) -> None:
    spatial, spectral = settings.spatial[0], settings.spectral[0]
    if settings.criterion == "variational" and spatial_row(spatial).variational is None:
        raise InputError(
            f"the variational criterion needs a spatial model with a number, such as spatial=rank-1, "
            f"not {label(spatial)}"
        )
    if settings.criterion == "euclidean":
        has_the_form = spatial_row(spatial).euclidean and spectral_row(spectral).euclidean
        is_plain = not settings.taps and all(one is None for one in settings.examples)
        if not (has_the_form and is_plain and all_alike(settings.spatial) and all_alike(settings.spectral)):
            raise InputError(
                f"the Euclidean criterion needs spatial={_euclidean(SPATIAL)}, spectral={_euclidean(SPECTRAL)}, the "
                f"same for all sources, and no examples or taps. The models are {_labels(settings.spatial)} with "
                f"{_labels(settings.spectral)}."
            )


def _euclidean(table: Mapping[str, Row]) -> str:
    return " or ".join(sorted(name for name, row in table.items() if row.euclidean))


def _labels(choices: tuple[Choice, ...]) -> str:
    return " and ".join(dict.fromkeys(map(label, choices)))
