"""The file of scores that the quality gate compares with, and how large a loss each entry allows."""

import platform
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

import bss
from bss.base.cards import Card, Name, NonNegative, validate
from bss.base.errors import suggestion
from bss.base.files import write_json
from bss.base.text import read_json
from bss.bench.workflow.versions import version_of
from bss.metrics.catalog import CATALOG

DATASET = "gate"
FILE_NAME = "baseline.json"
VERSION = 2  # Version 1 lacks the keys method, options, sensitivity and packages.

_LEAST_TOLERANCE = 0.05  # In dB or metres: far above what rounding does to a steady method.
_NARROW_SCALES = {"stoi": 0.005, "pesq": 0.02}  # Their own least tolerances.
_SAFETY_FACTOR = 3  # A few dithers seldom meet the largest change that rounding can make.
_MEAN_FACTOR = 2  # The mean may lose 0.1 dB, so that a loss of 0.2 fails even if rounding hides a part of it.

# Those that compute the scenes, the built-in methods or the scores.
_NUMERICAL_PACKAGES = (
    *("numpy", "scipy", "numba", "llvmlite"),
    *("pyroomacoustics", "soundfile", "soxr", "G722", "midirenderer", "pretty_midi"),
)


class Entry(Card):
    method: Name | None = None
    """The method to run, if the entry has another name."""
    options: dict[str, Any] = {}
    """The method's options."""
    tolerance: NonNegative = _LEAST_TOLERANCE
    """The loss that a scene may show, in the score's unit. It follows from the sensitivity, unless you edit it."""
    sensitivity: NonNegative = 0.0
    """The most that a tiny dither of the mixture moved a scene's score."""
    dataset: Name = DATASET
    """The dataset on whose scenes the scores were measured."""
    metric: Name | None = Field(None, description="A column of scores.csv. By default sdr, or rmse for a localiser.")
    scores: dict[str, float | None] = {}
    """For each scene, the mean score (for rmse, its negative); null where the method does not apply."""
    packages: str = ""
    """What was installed when the scores were measured, as NAME==VERSION between spaces."""

    @field_validator("metric")
    @classmethod
    def _known(cls, metric: str | None) -> str | None:
        if metric is not None and metric.lower() not in CATALOG:
            raise ValueError(f"unknown metric {metric!r}. {suggestion(metric, CATALOG)}")
        return metric and metric.lower()

    @property
    def is_edited(self) -> bool:
        """Whether the tolerance is the user's own choice."""
        return self.tolerance != tolerance_for(self.metric, self.sensitivity)

    @property
    def mean_tolerance(self) -> float:
        """The loss that the mean over the scenes may show. No sensitivity widens it."""
        return self.tolerance if self.is_edited else _MEAN_FACTOR * least_tolerance(self.metric)


class Baseline(Card):
    version: int = Field(VERSION, description="Version of the file format.")
    methods: dict[str, Entry] = {}
    """The recorded scores, by the method's name. `bss check --update` writes them."""

    @field_validator("version")
    @classmethod
    def _supported(cls, version: int) -> int:
        if not 1 <= version <= VERSION:
            raise ValueError(f"this release reads versions 1 to {VERSION}, not {version}. Upgrade bss-bench.")
        return version


def least_tolerance(metric: str | None) -> float:
    return _NARROW_SCALES.get(metric or "", _LEAST_TOLERANCE)


def tolerance_for(metric: str | None, sensitivity: float) -> float:
    return max(least_tolerance(metric), round(_SAFETY_FACTOR * sensitivity, 3))


def read_baseline(path: Path) -> dict[str, Entry]:
    return validate(Baseline, read_json(path), path).methods if path.exists() else {}


def write_baseline(path: Path, entries: Mapping[str, Entry]) -> None:
    methods = {
        name: {"tolerance": entry.tolerance, **entry.model_dump(exclude_defaults=True)}
        for name, entry in sorted(entries.items())
    }
    write_json(path, {"version": VERSION, "methods": methods})


def installed_packages(own: Iterable[str] = ()) -> str:
    """As `Entry.packages`, with a method's `own` packages."""
    versions = {name: version_of(name) for name in (*_NUMERICAL_PACKAGES, *own)}
    versions |= {"python": platform.python_version(), "bss-bench": bss.__version__}
    return " ".join(f"{name}=={version}" for name, version in versions.items() if version)


def changed_packages(recorded: str, installed: str) -> str:
    """A sentence that says how two values of `Entry.packages` differ."""
    if not recorded:
        return "The baseline does not record its packages."
    then, now = (dict(pin.partition("==")[::2] for pin in pins.split()) for pins in (recorded, installed))
    changes = [f"{name} {old} to {now.get(name, 'none')}" for name, old in then.items() if now.get(name) != old]
    return f"Changed since the baseline: {', '.join(changes)}." if changes else "No recorded package has changed."
