"""The training split, which is drawn afresh and has no end."""

from collections.abc import Iterator, Sequence
from itertools import count
from numbers import Integral, Real

from bss.base.errors import InputError, unknown
from bss.scenes.scene import Scene, SceneSpec, seed_of
from bss.scenes.suite.conditions import CONDITIONS, described
from bss.scenes.suite.frozen import scene_name

_WITHOUT_TRAINING = "measured"
_SHORTEST, _LONGEST = 1.0, 60.0


def training_scenes(
    seed: int = 0, conditions: Sequence[str] | None = None, duration: float | None = None
) -> Iterator[Scene]:
    """An endless stream of scenes that share no speaker, noise, song, room or position with validation and test.

    Parameters
    ----------
    seed
        The same seed gives the same stream. Give each worker its own.
    conditions
        Names from `CONDITIONS`, taken in turn. By default all but `measured`, whose five positions are needed for
        validation and test. `circle` is sampled at 8 kHz, and the others at 16 kHz.
    duration
        Seconds, from 1 to 60. By default 6, and 30 for `conversation`. Speech is never looped, so a talker is silent
        for what a scene lasts beyond the one utterance.

    Returns
    -------
    Iterator of scenes, whose recordings are fetched as they are needed.
    """
    return (spec.build() for spec in training_specs(seed, conditions, duration))


def training_specs(
    seed: int = 0, conditions: Sequence[str] | None = None, duration: float | None = None
) -> Iterator[SceneSpec]:
    """The descriptions of `training_scenes`, which need no data."""
    if conditions is None:
        conditions = [name for name in CONDITIONS if name != _WITHOUT_TRAINING]
    names = [conditions] if isinstance(conditions, str) else list(conditions)
    if not names:
        raise InputError("conditions is empty. Name at least one, or leave it out.")
    for name in names:
        if name not in CONDITIONS:
            raise unknown("condition", str(name), CONDITIONS)
        if name == _WITHOUT_TRAINING:
            raise InputError(f"{name} has no training scenes, as validation and test use all its positions")
    check_stream(seed, duration)
    return (_spec(names[(number - 1) % len(names)], number, duration, int(seed)) for number in count(1))


def check_stream(seed: int, duration: float | None) -> None:
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    if duration is not None and not (isinstance(duration, Real) and _SHORTEST <= float(duration) <= _LONGEST):
        raise InputError(f"duration must be from {_SHORTEST:g} to {_LONGEST:g} seconds, not {duration!r}")


def _spec(condition: str, number: int, duration: float | None, seed: int) -> SceneSpec:
    mixture, factors = described(condition, "training", number, duration and float(duration), seed)
    name = f"{scene_name(condition, 'training', number)}-seed-{seed}"
    return SceneSpec(name, factors, seed_of(name), mixture.duration, mixture)
