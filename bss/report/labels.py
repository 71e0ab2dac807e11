"""How columns and their values read in tables and figures."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from bss.metrics.catalog import CATALOG

NOMINAL_NOTE = "A nominal T60 is the one that was asked for or stated. The measured one can differ."

# Column: its name, its unit, and the factor from stored values to that unit.
_QUANTITIES: dict[str, tuple[str, str, float]] = {
    **{name: (metric.heading, metric.unit, 1) for name, metric in CATALOG.items()},
    "t60": ("Nominal T60", "ms", 1000),
    "distance": ("Distance", "cm", 100),
    "spacing": ("Spacing", "cm", 100),
    "source_error": ("Error in the stated positions", "cm", 100),
    "t60_factor": ("Stated T60 over nominal T60", "", 1),
    "movement": ("Movement", "degrees", 1),
    "n_sources": ("Sources", "sources", 1),
    "channels": ("Channels", "channels", 1),
    "frequency": ("Frequency", "kHz", 0.001),
    "phase": ("Phase difference", "rad", 1),
    "pan": ("Panning", "dB", 1),
    "drift": ("Drift", "degrees", 1),
    "sensor_snr": ("Sensor SNR", "dB", 1),
    "snr": ("SNR", "dB", 1),
    "microphone_error": ("Error in the stated microphones", "cm", 100),
    "measured_t60": ("Measured T60", "ms", 1000),
    "window": ("Window", "ms", 1000),
    "m": ("m", "", 1),
}
# For values whose unit alone would mislead.
_QUALIFIERS = {"t60": " nominal", "pan": " pan"}


def short_name(column: str) -> str:
    return _QUANTITIES[column][0] if column in _QUANTITIES else column.replace("_", " ").capitalize()


def axis_name(column: str) -> str:
    name, unit, _ = _QUANTITIES.get(column, (short_name(column), "", 1))
    return f"{name} ({unit})" if unit and unit != name.lower() else name


def scale_of(column: str) -> float:
    return _QUANTITIES.get(column, ("", "", 1))[2]


def value_name(column: str, value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        unit = _QUANTITIES.get(column, ("", "", 1))[1]
        unit = unit.removesuffix("s") if value == 1 and unit in ("sources", "channels", "degrees") else unit
        return f"{float(value) * scale_of(column):g} {unit}".strip()
    return str(value)


def condition_name(column: str, value: Any) -> str:
    """A value in a heading or legend, which does not name its column."""
    qualifier = _QUALIFIERS.get(column, "") if isinstance(value, Real) else ""
    return value_name(column, value) + qualifier


def with_options(method: str, options: Mapping[str, Any]) -> str:
    settings = [f"{key}={str(value).lower() if isinstance(value, bool) else value}" for key, value in options.items()]
    return f"{method} with {', '.join(settings)}" if settings else method


def variant_notes(columns: Iterable[str]) -> list[str]:
    """A sentence for each variant among the columns that are metrics."""
    headings: dict[tuple[str, str], list[str]] = {}
    for metric in (CATALOG[column] for column in columns if column in CATALOG):
        headings.setdefault((metric.unit, metric.variant), []).append(metric.heading)
    return [
        f"{', '.join(names)}{f' ({unit})' if unit else ''}: {variant}." for (unit, variant), names in headings.items()
    ]
